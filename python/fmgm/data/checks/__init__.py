"""What a fit cannot take, and what the user is told about a dataset."""
