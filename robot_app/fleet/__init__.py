"""Several robots on one floor: the link, the server, and who serves whom."""
