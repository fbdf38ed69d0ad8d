"""The files that describe a robot and its shop."""
