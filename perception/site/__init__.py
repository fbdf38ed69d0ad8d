"""Fixed lasers: who is where on the whole floor, and which of them are robots."""
