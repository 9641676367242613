"""What each column of a table is: its name, its role and its type."""
