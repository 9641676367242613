"""Fits before and after scikit-learn has run its own OpenMP threads in the same process."""

import os

import pandas as pd
from threadpoolctl import threadpool_info

import fmgm

processors = os.sched_getaffinity(0)
frame = fmgm.simulate().data
before = fmgm.fit(frame, groups="status", threads=2).edges
assert os.sched_getaffinity(0) == processors, "OMP_PROC_BIND pinned the caller"

from sklearn.cluster import KMeans  # noqa: E402

KMeans(3, random_state=0).fit(frame.select_dtypes("float"))
runtimes = [pool["filepath"] for pool in threadpool_info() if pool["user_api"] == "openmp"]
assert len(runtimes) == 2, f"each wheel should bring its own OpenMP runtime: {runtimes}"
pd.testing.assert_frame_equal(
    fmgm.fit(frame, groups="status", threads=2).edges, before, check_exact=True
)
print(f"the same {len(before)} edges beside scikit-learn's OpenMP")
