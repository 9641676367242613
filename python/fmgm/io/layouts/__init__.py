"""The tables that particular tools write. To add one, list a `Layout` in `catalogue.py`."""
