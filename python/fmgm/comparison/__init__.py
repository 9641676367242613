"""Which edges differ between the groups, with error control. docs/compare.md has the method."""
