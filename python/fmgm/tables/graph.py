"""The networks as a networkx graph, and as GraphML for Cytoscape and Gephi."""

import io
import re
from collections.abc import Hashable
from typing import Any

import pandas as pd

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def to_graph(nodes: pd.DataFrame, edges: pd.DataFrame) -> Any:
    """Every other column of the two tables becomes an attribute, unless its cell is empty."""
    import networkx  # slow, and seldom needed

    graph = networkx.Graph()
    graph.add_nodes_from((row.pop("variable"), _filled(row)) for row in nodes.to_dict("records"))
    graph.add_edges_from(
        (row.pop("source"), row.pop("target"), _filled(row)) for row in edges.to_dict("records")
    )
    return graph


def _filled(row: dict[Hashable, Any]) -> dict[Hashable, Any]:
    return {name: cell for name, cell in row.items() if not pd.isna(cell)}


def graphml_bytes(nodes: pd.DataFrame, edges: pd.DataFrame) -> bytes:
    import networkx

    labelled = nodes.assign(
        label=nodes.get("name", nodes["variable"])
    )  # the attribute that Gephi shows
    graph = to_graph(*(t.rename(columns=xml_safe).map(xml_safe) for t in (labelled, edges)))
    buffer = io.BytesIO()
    # The plain writer, because the bytes of the default one depend on whether lxml is installed.
    networkx.write_graphml_xml(graph, buffer)
    return buffer.getvalue()


def xml_safe(value: Any) -> Any:
    """Characters that XML cannot hold are spelled out, so that distinct names stay distinct."""
    if not isinstance(value, str):
        return value
    return _NOT_IN_XML.sub(lambda found: ascii(found[0])[1:-1], value)
