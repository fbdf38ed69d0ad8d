"""Wiring, and everything that a person touches."""
