"""Which edges differ between the groups, with error control."""
