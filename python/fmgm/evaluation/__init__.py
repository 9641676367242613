"""Data from known networks, and how well a fit recovers them."""
