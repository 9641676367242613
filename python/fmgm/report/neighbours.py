"""Every edge, in the form that neighbours.js reads."""

import json

import numpy as np

from fmgm.model.network import Network
from fmgm.tables.graph import xml_safe


def neighbours_json(network: Network, shown: dict[str, str]) -> str:
    """An edge is its two variables, whether it is signed, where it differs, and its weights.

    "Where" has a bit for each group that differs from the reference. Of two groups, both do.
    """
    network = network.findings
    differs = (network.changes != 0) @ 2 ** np.arange(1, network.weights.shape[1])
    if len(network.group_labels) == 2:
        differs |= differs >> 1
    own = np.setdiff1d(np.arange(len(network.names)), network.covariates)
    facts = np.column_stack([np.searchsorted(own, network.pairs), network.signed, differs])
    document = {
        "groups": [xml_safe(label) for label in network.group_labels] or [""],
        "names": [xml_safe(name) for name in network.schema.names_of(own)],
        "shown": [xml_safe(shown.get(name, name)) for name in network.schema.names_of(own)],
        "levels": [xml_safe(network.schema.sign_levels[v]) for v in own.tolist()],
        "edges": [
            [*edge, *(float(f"{weight:.3g}") for weight in weights)]
            for edge, weights in zip(facts.tolist(), network.weights.tolist(), strict=True)
        ],
    }
    return json.dumps(document, separators=(",", ":"))
