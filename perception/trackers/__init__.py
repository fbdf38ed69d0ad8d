"""People trackers: one file or folder a method, behind one protocol."""
