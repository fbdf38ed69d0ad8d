"""Camera geometry: which pixel shows which direction."""
