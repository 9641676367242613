"""One taxonomic rank of a table that holds them all."""

import re
from dataclasses import replace

import numpy as np

from fmgm.omics.features import Features
from fmgm.support import checks
from fmgm.support.defaults import RANKS
from fmgm.support.errors import InputError
from fmgm.support.messages import warn

_RANK_OF_LETTER = dict(zip("kpcofgst", RANKS, strict=True)) | {"d": "kingdom"}
_NO_CLADE = {"UNCLASSIFIED", "UNKNOWN"}
_LAST_CLADE = re.compile(r"(?:^|[|;] ?)(([kdpcofgst])__[^|;]*)$")


def one_rank(features: Features, rank: str | None, *, of_profile: bool = False) -> Features:
    """A clade is the sum of its members, so a network of several ranks shows only the tree."""
    clades = [_LAST_CLADE.search(name) for name in features.names]
    ranks = [clade and _RANK_OF_LETTER[clade[2]] for clade in clades]
    present = [each for each in RANKS if each in ranks]
    if of_profile and not present and {name.upper() for name in features.names} <= _NO_CLADE:
        warn(f"{features.title} has no classified reads, so each of its clades is 0")
        return replace(features, names=[], values=features.values[:, :0])
    if rank is None and (not present or len(set(ranks) if of_profile else present) < 2):
        return features
    if not present:
        raise InputError(f"{features.title}: --rank needs names such as k__Bacteria|p__Firmicutes")
    rank = checks.choice("--rank", rank or [r for r in present if r != "strain"][-1], RANKS)
    if rank not in present:
        raise InputError(f"{features.title} has no {rank}: --rank can be {', '.join(present)}")
    kept = np.array([own == rank for own in ranks])
    features = features.keeping(kept, f"of other ranks than --rank {rank}")
    short = [clade[1] for clade, is_kept in zip(clades, kept, strict=True) if clade and is_kept]
    return replace(features, names=short) if len(set(short)) == len(short) else features
