"""The default tracker: shape and motion summed as evidence for each person."""
