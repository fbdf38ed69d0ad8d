"""Sung and Chung's hierarchical sample-based JPDAF: legs are filtered, and people are associated above them."""
