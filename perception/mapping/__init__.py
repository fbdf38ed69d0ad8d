"""Drawing a map from a drive."""
