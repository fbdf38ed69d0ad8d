"""The leaves that missions are made of."""
