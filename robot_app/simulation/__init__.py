"""A store with people in it. Only scoring and pictures may read its truth."""
