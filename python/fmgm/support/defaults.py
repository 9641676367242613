"""Defaults and choices that the functions and `--help` both state."""

LAYOUT_CHOICES = ("auto", "plain")

TOL = 1e-7
PAPER_TOL = 1e-5
MAX_ITER = 20_000

SUBSAMPLES = 20
THRESHOLD = 0.05
FOLDS = 5
SELECTORS = ("auto", "noise", "steps", "cv", "ebic")
ALGORITHMS = ("default", "paper")

CANDIDATE_TOL = 1e-4  # only which pairs that fit holds is used
FDR = 0.1
PERMUTATIONS = 199
SHUFFLES = ("alike", "plain")
CLEAR_P = 0.05  # up to which the networks are said to differ
POWER_ROWS = (50, 100, 200, 400)
POWER_REPLICATES = 50

DIFFERENCES = ("modules", "scattered", "weights", "none")

RANKS = ("kingdom", "phylum", "class", "order", "family", "genus", "species", "strain")
KEEP = "5:50"
DESIGN = 0.1
