"""Laser drivers. Wire formats stand apart from the I/O."""
