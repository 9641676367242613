"""The networks as a networkx graph, and as GraphML for Cytoscape and Gephi."""

import io
import re
from typing import Any

import pandas as pd

from fmgm.support.extras import require

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def graph_library() -> Any:
    return require("networkx", "graph", "exporting a graph")


def to_graph(nodes: pd.DataFrame, edges: pd.DataFrame) -> Any:
    """Every other column of the two tables becomes an attribute."""
    graph = graph_library().Graph()
    graph.add_nodes_from((row.pop("variable"), row) for row in nodes.to_dict("records"))
    graph.add_edges_from(
        (row.pop("source"), row.pop("target"), row) for row in edges.to_dict("records")
    )
    return graph


def graphml_bytes(nodes: pd.DataFrame, edges: pd.DataFrame) -> bytes:
    labelled = nodes.assign(label=nodes["variable"])  # the attribute that Gephi shows
    graph = to_graph(*(t.rename(columns=xml_safe).map(xml_safe) for t in (labelled, edges)))
    buffer = io.BytesIO()
    # The plain writer, because the bytes of the default one depend on whether lxml is installed.
    graph_library().write_graphml_xml(graph, buffer)
    return buffer.getvalue()


def xml_safe(value: Any) -> Any:
    """Characters that XML cannot hold are spelled out, so that distinct names stay distinct."""
    if not isinstance(value, str):
        return value
    return _NOT_IN_XML.sub(lambda found: ascii(found[0])[1:-1], value)
