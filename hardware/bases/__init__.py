"""Base drivers, and the process that holds the base. Wire formats stand apart from the I/O."""
