"""The one way that subsamples, folds and permutations are run."""
