"""The public functions that join several layers, and their result objects."""
