"""Evidence of people in one sensor reading."""
