"""A model as tables to read."""
