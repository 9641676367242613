"""Penalties, networks and the model file, as plain values."""
