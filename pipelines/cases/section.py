"""One table of a case file, read so that every error names the file, the key and the fix."""

import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hxlab.core.arrays import Value
from hxlab.core.errors import InputError
from hxlab.core.quantities import Input
from hxlab.core.units import TEMPERATURE, split_quantity, to_si
from hxlab.core.wording import suggest

_LOWEST_BARE_KELVIN = 200


def _spelling(word: str) -> str:
    return word.strip().casefold().replace("_", "-").replace(" ", "-")


@dataclass(frozen=True)
class Section:
    """A TOML table at `path` in `source`. A key without a `default` is required.

    `spelt_units` is shared by a whole file: the SI unit and the written unit of each key that had one.
    """

    data: dict[str, Any]
    source: str
    path: str = ""
    spelt_units: dict[str, tuple[str, str]] = field(default_factory=dict)

    def __contains__(self, key: str) -> bool:
        return key in self.data

    def __iter__(self) -> Iterator[str]:
        return iter(self.data)

    def name_of(self, key: str) -> str:
        """The key's full dotted name."""
        return f"{self.path}.{key}" if self.path else key

    def error(self, key: str, complaint: str) -> InputError:
        """An error that reads on from the key and its value: `case.toml: hot.flow = "2 kg" is ...`."""
        value = self.data.get(key)
        shown = "" if value is None or isinstance(value, dict) else json.dumps(value, ensure_ascii=False, default=str)
        subject = f"{self.name_of(key)} = {shown[:80]}" if shown else self.name_of(key)
        return self.refusal(f"{subject} {complaint}{'' if complaint.endswith(('.', '?')) else '.'}")

    def refusal(self, message: str) -> InputError:
        """An error that names the file, and that `blaming` therefore leaves alone."""
        error = InputError(f"{self.source}: {message}")
        error.source = self.source
        return error

    @contextmanager
    def blaming(self, key: str = "") -> Iterator[None]:
        """Put the file, and the key if one is given, before any `InputError` raised in the block."""
        try:
            yield
        except InputError as error:
            if error.source == self.source:
                raise
            raise self.refusal(f"{self.name_of(key)}: {error}" if key else str(error)) from error

    def only(self, known: Iterable[str]) -> None:
        """Refuse any key but these, suggesting the nearest."""
        allowed = list(known)
        for key in self.data:
            if key not in allowed:
                raise self.refusal(f'"{self.name_of(key)}" is not a known key. {suggest(key, allowed)}')

    def raw(self, key: str, default: Any = None) -> Any:
        """The value as TOML gave it."""
        if key not in self.data and default is None:
            raise self.error(key, f"is missing. Add it{f' under [{self.path}]' if self.path else ''}")
        return self.data.get(key, default)

    def table(self, key: str) -> "Section":
        """A table inside this one; empty if it is absent."""
        content = self.data.get(key, {})
        if not isinstance(content, dict):
            raise self.error(key, f"must be a table, such as [{self.name_of(key)}] or {key} = {{ ... }}")
        return Section(content, self.source, self.name_of(key), self.spelt_units)

    def items(self, key: str) -> "Section":
        """A list inside this table, as a table with the keys "1", "2" and so on; empty if it is absent."""
        content = self.data.get(key, [])
        if not isinstance(content, list):
            raise self.error(key, "must be a list in square brackets")
        numbered = {str(number): item for number, item in enumerate(content, 1)}
        return Section(numbered, self.source, self.name_of(key), self.spelt_units)

    def tables(self, key: str) -> list["Section"]:
        """The tables of a `[[key]]` list."""
        listed = self.items(key)
        return [listed.table(number) for number in listed]

    def flag(self, key: str, *, default: bool = False) -> bool:
        """true or false."""
        value = self.raw(key, default)
        if not isinstance(value, bool):
            raise self.error(key, "must be true or false, without quotes")
        return value

    def text(self, key: str, *, default: str | None = None, choices: Sequence[str] = ()) -> str:
        """A word. One of `choices` matches in any letter case."""
        value = self.raw(key, default)
        if not isinstance(value, str):
            raise self.error(key, "must be text in quotes" + (f": {', '.join(choices)}" if choices else ""))
        if not choices:
            return value.strip()
        for choice in choices:
            if _spelling(choice) == _spelling(value):
                return choice
        raise self.error(key, f"is not a known choice. {suggest(value, choices)}")

    def number(self, key: str, unit: str = "", *, default: float | None = None, **bounds: Any) -> float:
        """A quantity in SI. `bounds` are those of `Input`: `above`, `at_least` and `at_most`."""
        return float(self.value(key, Input(key, unit, default=default, **bounds)))

    def integer(self, key: str, *, default: int | None = None, **bounds: Any) -> int:
        """A whole number."""
        return int(self.value(key, Input(key, default=default, kind="integer", **bounds)))

    def value(self, key: str, declared: Input) -> Value:
        """A value that keeps the rules of a model's input."""
        given = self.raw(key, declared.default)
        if key not in self.data:
            return given
        if declared.kind == "text":
            return self.text(key, choices=[str(choice) for choice in declared.choices])
        number = self._in_si(key, declared.unit)
        for broken, rule in declared.breaches(np.array([number])):
            if broken.any():
                raise self.error(key, rule)
        return (given if isinstance(given, int) else int(number)) if declared.kind == "integer" else number

    def _in_si(self, key: str, unit: str) -> float:
        given = self.data[key]
        try:
            number = to_si(given, unit)
        except InputError as error:
            raise self.error(key, str(error)) from error
        parts = split_quantity(given) if isinstance(given, str) else None
        if parts and parts[1]:
            self.spelt_units[self.name_of(key)] = (unit, parts[1])
        elif unit == TEMPERATURE and number < _LOWEST_BARE_KELVIN:
            examples = f'"{number:g} degC", "{number:g} degF" or "{number:g} K"'
            raise self.error(key, f"has no unit, and is very cold in kelvin. Write {examples}")
        if unit == TEMPERATURE and number <= 0:
            raise self.error(key, "is not above absolute zero")
        return number
