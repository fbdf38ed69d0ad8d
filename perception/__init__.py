"""From messages to people and a pose."""
