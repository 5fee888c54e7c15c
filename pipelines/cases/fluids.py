"""A stream's `fluid`: a name, constant properties, or a table against temperature."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from hxlab.core.arrays import Value
from hxlab.core.errors import InputError
from hxlab.core.model import Model
from hxlab.core.quantities import Input
from hxlab.core.units import TEMPERATURE
from hxlab.physics.fluids.fluid import ConstantFluid, Fluid
from hxlab.physics.fluids.library import find_fluid, named_fluid
from hxlab.physics.fluids.table import TableFluid
from hxlab.pipelines.cases.section import Section
from hxlab.pipelines.cases.table_options import READER_KEYS, read_options

_PROPERTY_UNITS = {"density": "kg/m³", "heat_capacity": "J/(kg K)", "viscosity": "Pa s", "conductivity": "W/(m K)"}
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xls", ".ods", ".parquet")


@dataclass(frozen=True)
class FluidReader:
    """Reads a case's values, and keeps the user's own fluids under the names that then stand for them."""

    folder: Path
    fluids: dict[str, Fluid] = field(default_factory=dict)

    def __call__(self, section: Section, key: str, declared: Input) -> Value:
        if not declared.names_a_fluid:
            return section.value(key, declared)
        if isinstance(section.raw(key), dict):
            described = section.table(key)
            name = described.text("name", default=f"own {declared.name.replace('.', ' ')}")
            return self._keep(name, read_own_fluid(described, self.folder))
        name = section.text(key)
        if name.lower().endswith(_TABLE_SUFFIXES):
            return self._keep(
                name, _from_file(Section({"table": name}, section.source, section.name_of(key)), self.folder)
            )
        with section.blaming(key):
            named_fluid(name)
        return name

    def _keep(self, name: str, fluid: Fluid) -> str:
        taken = self.fluids.get(name)
        if taken is not None and taken.fingerprint() != fluid.fingerprint():
            name = f"{name} {len(self.fluids) + 1}"
        self.fluids[name] = fluid
        return name


def own_fluids(model: Model) -> Mapping[str, Fluid]:
    """The user's own fluids that a model holds, or that the model inside an uncertain one does."""
    return getattr(getattr(model, "model", model), "fluids", {})


def describe_fluid(model: Model, name: Value) -> str:
    """What the value of a model's `fluid` input is, such as "ethanol in water, 30 % by mass"; empty if unknown."""
    if not hasattr(getattr(model, "model", model), "fluids"):
        return ""
    try:
        return find_fluid(str(name), own_fluids(model)).description
    except InputError:
        return ""


def read_own_fluid(section: Section, folder: Path) -> Fluid:
    """A fluid from four constants, from lists against `temperature`, or from a `table` file."""
    if "table" in section:
        return _from_file(section, folder)
    section.only(["name", "table", "temperature", *_PROPERTY_UNITS])
    if "temperature" not in section:
        return ConstantFluid(**{name: section.number(name, unit, above=0) for name, unit in _PROPERTY_UNITS.items()})
    columns: dict[str, Any] = {}
    for name, unit in {"temperature": TEMPERATURE, **_PROPERTY_UNITS}.items():
        section.raw(name)
        listed = section.items(name)
        columns[name] = np.array([listed.number(number, unit, above=0) for number in listed])
        if len(columns[name]) != len(columns["temperature"]):
            raise section.error(name, "must have one value for each temperature")
    with section.blaming("temperature"):
        return TableFluid(**columns)


def _from_file(section: Section, folder: Path) -> Fluid:
    from hxlab.pipelines.cases.fluid_table import read_fluid_table

    section.only(["name", "table", *READER_KEYS])
    with section.blaming("table"):
        return read_fluid_table(folder / section.text("table"), read_options(section))
