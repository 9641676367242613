"""Missing cells: their rows are dropped, or they are imputed."""
