"""The table reader's options as keys of a case file."""

import re
from dataclasses import fields

from hxlab.datasets.tables.options import ReadOptions
from hxlab.pipelines.cases.section import Section

READER_KEYS = tuple(option.name for option in fields(ReadOptions))
_LISTS = ("names", "missing", "as_text", "as_number")
_FLAG = re.compile(rf'--({"|".join(READER_KEYS).replace("_", "-")})\b(?: (\d+|"[^"]*"|point|comma|none))?')


def read_options(section: Section) -> ReadOptions:
    """The reader's overrides among a table's keys."""
    return ReadOptions(**{key: section.raw(key) for key in READER_KEYS if key in section})


def flags_as_keys(message: str) -> str:
    """Reword the reader's advice for a case file, where `--header-row 0` is written `header_row = 0`."""

    def as_key(match: re.Match[str]) -> str:
        key, value = match[1].replace("-", "_"), match[2]
        if value is None:
            return f"the key {key}"
        return f"{key} = " + (f"[{value}]" if key in _LISTS else f'"{value}"' if value.isalpha() else value)

    return _FLAG.sub(as_key, message).replace("with --input", "in [model] inputs")
