"""Trees, runs and tracks, drawn for people."""
