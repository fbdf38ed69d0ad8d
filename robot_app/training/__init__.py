"""Training the leg model."""
