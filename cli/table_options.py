"""The table reader's flags, shared by every command that reads a table."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from hxlab.cli.options import keyword_parameter, with_parameters

# Each flag: its type, the placeholder for its value, and its help.
_FLAGS: dict[str, tuple[Any, str, str]] = {
    "sheet": (str, "NAME", "A workbook's sheet, by name or number."),
    "encoding": (str, "NAME", "The text encoding, such as cp1251."),
    "delimiter": (str, "MARK", "comma, semicolon, tab, bar, spaces, wide-spaces, or one character."),
    "decimal": (str, "MARK", "The decimal mark: point or comma."),
    "date_order": (str, "ORDER", "dmy or mdy: whether a log's dates have the day or the month first."),
    "comment": (str, "MARK", "What starts a comment line, or none."),
    "header_row": (int, "ROW", "The row of column names, counted from 1; 0 for none."),
    "units_row": (int, "ROW", "The row of units; 0 for none."),
    "last_row": (int, "ROW", "The last row of data."),
    "names": (str, "A,B,...", "Names for all the columns, in place of the file's own."),
    "missing": (list[str], "WORD", "A word or number that means no value. Repeatable."),
    "as_text": (list[str], "COLUMN", "Read this column as categories. Repeatable."),
    "as_number": (list[str], "COLUMN", "Read this column as numbers. Repeatable."),
}


def _parameter(name: str) -> inspect.Parameter:
    kind, placeholder, description = _FLAGS[name]
    option = typer.Option(
        f"--{name.replace('_', '-')}",
        metavar=placeholder,
        help=description,
        show_default=False,
        rich_help_panel="Reading the table (worked out from the file unless given)",
    )
    return keyword_parameter(name, Annotated[kind | None, option])


def with_table_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the reader's flags in place of its `read_options` parameter, which receives them."""

    @functools.wraps(command)
    def with_flags(*arguments: Any, **keywords: Any) -> None:
        from hxlab.datasets.tables.options import ReadOptions

        given = {name: value for name in _FLAGS if (value := keywords.pop(name, None)) is not None}
        if "names" in given:
            given["names"] = given["names"].split(",")
        command(*arguments, **keywords, read_options=ReadOptions(**given))

    own = [parameter for name, parameter in inspect.signature(command).parameters.items() if name != "read_options"]
    return with_parameters(with_flags, [*own, *map(_parameter, _FLAGS)])
