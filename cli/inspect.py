"""The `inspect` command."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hxlab.cli.console import print_json, print_table, say
from hxlab.cli.options import Json
from hxlab.cli.table_options import with_table_options

if TYPE_CHECKING:
    from hxlab.datasets.tables.options import ReadOptions
    from hxlab.pipelines.inspect.run import ColumnSummary


@with_table_options
def inspect(
    table: Annotated[Path, typer.Argument(metavar="TABLE", help="Text, XLSX, XLS, ODS or Parquet.")],
    json: Json = False,
    *,
    read_options: "ReadOptions",
) -> None:
    """Show how a table is read, and the option that overrides each decision."""
    import pandas as pd

    from hxlab.datasets.tables.names import counted
    from hxlab.pipelines.inspect.run import inspect_table

    found = inspect_table(table, read_options=read_options)
    if json:
        print_json(found.to_json())
        return
    decisions = dict(found.decisions)
    size = f"{counted(found.rows, 'row')}, {counted(len(found.columns), 'column')}"
    say(f"{found.name}: {decisions.pop('format')}, {size}")
    say()
    print_table(pd.DataFrame(map(_line, found.columns)))
    say("\nDecided (give an option to override it; --as-text and --as-number change a column's type):")
    for option, value in decisions.items():
        say(f"  --{option.replace('_', '-'):<11} {value}")
    if found.notes:
        say("\nNotes:")
    for note in found.notes:
        say(f"  {note}")


def _line(column: "ColumnSummary") -> dict[str, Any]:
    from hxlab.core.units import format_number
    from hxlab.datasets.tables.names import shorten

    if column.min is None or column.max is None:
        values = f"{column.distinct:,}: {shorten(', '.join(column.values), 36)}" if column.values else ""
    else:
        values = f"{format_number(column.min)} to {format_number(column.max)}"
    return {
        "column": column.name,
        "type": column.type,
        "unit": column.unit,
        "missing": column.missing,
        "mean": column.mean,
        "values": values,
        "default input": f"no: {column.left_out}" if column.left_out else "yes",
    }
