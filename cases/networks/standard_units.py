"""A network's units as choices from the catalogue of standard shell-and-tube sizes."""

from collections.abc import Mapping
from dataclasses import replace

from hxlab.cases.catalogues import SERIES_KEY, read_catalogue
from hxlab.cases.inputs import DESIGN, place_of
from hxlab.cases.section import Section
from hxlab.cases.source import CaseSource
from hxlab.core.arrays import Value
from hxlab.engineering.selection.families import Catalogue
from hxlab.physics.kinds.shell_and_tube.model import ShellAndTube
from hxlab.physics.kinds.shell_and_tube.quantities import ECONOMICS, OPTIONS

_LIQUID = {"density": 1000, "heat_capacity": 4000, "viscosity": 1e-3, "conductivity": 0.6}
# A catalogue is read from a case of one exchanger, which needs streams. Each unit then brings its own.
_ANY_STREAMS = {
    "hot": {"fluid": _LIQUID, "flow": 10, "inlet": 360, "required_outlet": 340},
    "cold": {"fluid": _LIQUID, "flow": 10, "inlet": 300},
}


def wants_catalogue(root: Section, match: Section) -> bool:
    """Whether a match's design tables name a series, or leave even the tubes open."""
    keys = {*root.table(DESIGN), *match.table(DESIGN)}
    return SERIES_KEY in keys or "tube_outer_diameter" not in keys


def standard_catalogue(source: CaseSource, match: Section | None = None) -> Catalogue:
    """The sizes and limits that a network case allows, with a match's own tables laid over the shared ones."""
    root = source.root
    known = {"model": [item.name for item in OPTIONS], "economics": [place_of(item.name)[1] for item in ECONOMICS]}
    tables = {
        name: {key: root.table(name).raw(key) for key in keys if key in root.table(name)}
        for name, keys in known.items()
    }
    for name in (DESIGN, "constraints"):
        tables[name] = root.table(name).data | (match.table(name).data if match else {})
    single = replace(root, data=tables | _ANY_STREAMS, densities={})
    return read_catalogue(replace(source, root=single), ShellAndTube.name)


def catalogue_for(catalogue: Catalogue, model: ShellAndTube, process: Mapping[str, Value]) -> Catalogue:
    """The same sizes and limits for one duty."""
    shared = catalogue.problem
    hardware = {name: value for name, value in shared.fixed.items() if not name.startswith(("hot.", "cold."))}
    return Catalogue(catalogue.stock, replace(shared, model=model, fixed={**hardware, **process}), catalogue.units)
