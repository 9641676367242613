"""Choosing the penalties: StEPS, cross-validation and the extended BIC."""
