"""What make bench prints."""
