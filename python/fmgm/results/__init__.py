"""Fitted networks, and the tables and files made from them."""
