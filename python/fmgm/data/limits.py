"""The largest tables that fmgm takes."""

MOST_LEVELS = 100
MOST_VARIABLES = 200_000
FEWEST_ROWS = 5  # in each group
LARGEST_VALUE = 1e100  # sums of squares must stay finite
MOST_GROUPS = 12
