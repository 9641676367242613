"""What a check found, and the sample of a table that the checks look at."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Finding:
    message: str  # the column, the evidence and the remedy
    remarks: dict[str, str] = field(default_factory=dict)  # by column, for `describe`
    is_warning: bool = True  # or else a note


def spaced(count: int, most: int) -> NDArray[np.intp]:
    """Up to `most` indices from all over a range, in no rhythm that a table's rows could share."""
    if count <= most:
        return np.arange(count)
    golden = (np.sqrt(5) - 1) / 2
    steps = np.arange(most)
    return np.asarray((steps + steps * golden % 1) * (count / most), dtype=np.intp)
