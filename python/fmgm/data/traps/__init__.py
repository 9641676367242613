"""Checks for tables that can be fitted but would mislead, one per module. See `survey.py`."""
