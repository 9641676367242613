"""The outputs that `fit` and `compare` share."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click

from fmgm.cli.headings import Callback, result_option
from fmgm.cli.inputs import check_files
from fmgm.cli.model_options import all_pairs_option, file_option, names_option, together
from fmgm.io.file_names import EDGE_FILE, GRAPH, check_report_name, check_table_name, extension
from fmgm.support.errors import InputError
from fmgm.support.messages import transcript

if TYPE_CHECKING:
    from fmgm.api.results import Result
    from fmgm.model.models import Model

Output = tuple[str | None, Callable[[str], None]]  # a path, if one was given, and its writer

_OPTIONS = together(
    click.option(
        "-o",
        "--output",
        type=click.Path(readable=False),
        metavar="FILE",
        help="Write the edges here: .csv, .tsv (also .gz), .xlsx, .parquet or .graphml.",
    ),
    all_pairs_option,
    names_option,
    file_option(
        "--nodes", "Also write each variable's degree, strength and predictability.", result_option
    ),
    file_option(
        "--coefficients", "Also write the edges' parameters, level by level.", result_option
    ),
    file_option("--report", "Also write a self-contained HTML report."),
    result_option(
        "--report-rows",
        is_flag=True,
        help="In the report, draw the rows behind the top differences.",
    ),
    file_option("--model", "Also write the whole result, as JSON.", result_option),
)


@dataclass(frozen=True)
class Destinations:
    """Where a result goes."""

    edges: str
    nodes: str | None
    coefficients: str | None
    report: str | None
    model: str | None
    said: list[str]  # the command's notes so far
    report_rows: bool = False

    def check(self, inputs: Sequence[str | None], also: Sequence[str | None] = ()) -> None:
        """Fail before the work if one of these outputs, or of `also`, cannot be written."""
        check_table_name("-o", self.edges, or_graph=True)
        check_table_name("--nodes", self.nodes)
        check_table_name("--coefficients", self.coefficients)
        check_files(
            [self.edges, self.nodes, self.coefficients, self.report, self.model, *also],
            list(inputs),
        )
        if self.report_rows and self.report is None:
            raise InputError("--report-rows needs --report, the page that they are drawn in")
        if self.report is not None:
            from fmgm.report import require_libraries

            check_report_name(self.report)
            require_libraries()

    def write(self, result: "Result[Model]", also: Sequence[Output] = ()) -> None:
        """Write every output. One that fails does not cost the others."""
        from fmgm.io.writing import write_table

        # What the reader said belongs in the report and the model file too.
        result.notes = [line for line in self.said if line not in result.notes] + result.notes
        outputs: list[Output] = [
            (self.model, result.save),
            *also,
            (self.nodes, lambda path: write_table(result.nodes, path)),
            (self.coefficients, lambda path: write_table(result.coefficients, path)),
            (self.edges, functools.partial(_write_edges, result)),
            (self.report, functools.partial(result.report, rows=self.report_rows)),
        ]
        failures: list[InputError | BrokenPipeError] = []
        for path, write in outputs:
            try:
                if path is not None:
                    write(path)
            except (InputError, BrokenPipeError) as error:
                failures.append(error)
        if causes := [str(error) for error in failures if isinstance(error, InputError)]:
            raise InputError("; ".join(causes))
        if failures:
            raise failures[0]


def _write_edges(result: "Result[Model]", path: str) -> None:
    from fmgm.api.results import model_of
    from fmgm.io.writing import write_bytes, write_table
    from fmgm.tables.edges import edges_of
    from fmgm.tables.graph import graphml_bytes

    if extension(path) == GRAPH:
        write_bytes(graphml_bytes(result.nodes, edges_of(model_of(result))), path)
    else:
        write_table(result.edges, path)


def result_options(command: Callback) -> Callback:
    """Pass `destinations`, and `all_pairs` and `names` as plain options."""

    @functools.wraps(command)
    def gather(**values: Any) -> Any:
        edges = values.pop("output") or "-"
        nodes, coefficients, report, model = map(
            values.pop, ("nodes", "coefficients", "report", "model")
        )
        rows = values.pop("report_rows")
        with transcript() as said:
            destinations = Destinations(edges, nodes, coefficients, report, model, said, rows)
            token = EDGE_FILE.set(edges)
            try:
                return command(**values, destinations=destinations)
            finally:
                EDGE_FILE.reset(token)

    return _OPTIONS(gather)
