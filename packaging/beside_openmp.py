"""Fits before and after scikit-learn has run its own OpenMP threads in the same process."""

import pandas as pd
from threadpoolctl import threadpool_info

import fmgm

frame = fmgm.simulate().data
before = fmgm.fit(frame, groups="status", threads=2).edges

from sklearn.cluster import KMeans  # noqa: E402

KMeans(3, random_state=0).fit(frame.select_dtypes("float"))
assert "openmp" in {pool["user_api"] for pool in threadpool_info()}
pd.testing.assert_frame_equal(
    fmgm.fit(frame, groups="status", threads=2).edges, before, check_exact=True
)
print(f"the same {len(before)} edges beside scikit-learn's OpenMP")
