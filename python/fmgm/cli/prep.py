"""`fmgm prep`"""

from typing import Any

import click

import fmgm
from fmgm.cli.command import Command
from fmgm.cli.headings import (
    column_option,
    design_option,
    filter_option,
    reading_option,
    transform_option,
)
from fmgm.cli.inputs import check_files
from fmgm.cli.model_options import file_option, given, seed_option
from fmgm.cli.table_options import data_argument, output_option, read_options, where_option
from fmgm.support.defaults import RANKS


@click.command(cls=Command, main=("--min-prevalence", "--log-cpm", "--mclr", "--top-variance"))
@data_argument
@click.option("--features-in-rows", is_flag=True, help="The table has a column a sample.")
@reading_option("--long", metavar="SAMPLE,FEATURE,VALUE", help="The table has a row a measurement.")
@filter_option(
    "--rank",
    type=click.Choice(RANKS),
    metavar="NAME",
    help="The taxonomic rank to keep, such as genus [species].",
)
@filter_option("--min-prevalence", type=float, metavar="X", help="Least share of samples above 0.")
@filter_option("--min-abundance", type=float, metavar="X", help="Least share of all the counts.")
@transform_option(
    "--rarefy", metavar="N|min", help="Draw N reads from each sample; drop shallower ones."
)
@transform_option(
    "--pqn", is_flag=True, help="Divide each sample by its dilution (median quotient)."
)
@transform_option("--log-cpm", is_flag=True, help="Take log2 counts per million, as edgeR does.")
@transform_option("--clr", is_flag=True, help="Take centred log-ratios.")
@transform_option("--mclr", is_flag=True, help="Take log-ratios that keep zeros tied: if sparse.")
@transform_option("--log2", is_flag=True, help="Take base-2 logarithms.")
@transform_option("--pseudocount", type=float, metavar="X", help="Added for --clr and --log2 [1].")
@filter_option("--top-variance", type=int, metavar="K", help="Keep the K most variable features.")
@file_option("--samples", "The sample sheet that holds these columns.", design_option)
@design_option("--batch", metavar="COL", help="Prepare, centre and scale each batch by itself.")
@design_option(
    "--groups", metavar="COL", help="The group column: of --samples, or else kept as it is."
)
@where_option
@design_option("--carry", metavar="COLS", multiple=True, help="Columns to pass through untouched.")
@design_option(
    "--average", metavar="COLS", multiple=True, help="A row for each value: counts' sum, or mean."
)
@column_option(
    "--id", metavar="COLS", multiple=True, help="The column that names the rows [first]."
)
@column_option("--exclude", metavar="COLS", multiple=True, help="Columns of the file to leave out.")
@column_option("--include", metavar="COLS", multiple=True, help="The only columns to measure.")
@seed_option
@output_option
@read_options
def prep(
    data: str, reading: dict[str, Any], samples: str | None, output: str | None, **options: Any
) -> None:
    """Filter and transform a table of counts or intensities.

    Writes a row a sample, with the ID first. The tables of common tools, such as featureCounts,
    MetaPhlAn, MaxQuant and GEO, are recognised.

    \b
    Example:
      fmgm prep genera.csv --features-in-rows --min-prevalence 0.25 --mclr > genera.ready.csv
    """
    from fmgm.io.writing import write_table
    from fmgm.omics.tables import read_tables

    check_files([output or "-"], [data, samples])
    table, *sheets = read_tables(
        [data] if samples is None else [data, samples], reading, sparse=True
    )
    write_table(
        fmgm.prep(table, samples=sheets[0] if sheets else None, **given(options)),
        output,
        digits=None,
    )
