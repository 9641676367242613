"""Raw omics tables and a sample sheet to one table that `fit` takes."""
