"""Ways to choose the penalties."""
