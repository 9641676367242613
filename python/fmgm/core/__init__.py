"""The compiled core: which build to use, and its typed face."""
