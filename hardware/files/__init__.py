"""Reading what people write, and writing without loss."""
