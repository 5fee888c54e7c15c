"""The table reader's options as keys of a case file."""

import json
from dataclasses import fields
from typing import Any

from hxlab.cases.section import Section
from hxlab.datasets.tables.options import ReadOptions

READER_KEYS = tuple(option.name for option in fields(ReadOptions))


def read_options(section: Section) -> ReadOptions:
    """The reader's overrides among a table's keys."""
    return ReadOptions(**{key: section.raw(key) for key in READER_KEYS if key in section})


def as_key(name: str, value: Any) -> str:
    """An option of the reader as a case file writes it: `header_row = 0`."""
    key = "inputs" if name == "input" else name.replace("-", "_")
    return f"the key {key}" if value is None else f"{key} = {json.dumps(value, ensure_ascii=False)}"
