"""A run as an MCAP file: writing it, reading it back, and checking that a replay decides the same."""
