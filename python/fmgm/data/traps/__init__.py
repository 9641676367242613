"""Tables that can be fitted, but would mislead: a module a trap. Start at `survey.py`."""
