"""The columns that describe the study: groups, strata and subjects."""
