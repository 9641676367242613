"""Column types, groups and missing values: a table to a dataset."""
