"""From a case file to a problem that a search can solve."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from hxlab.cases.declarations import declared_inputs, declared_outputs, read_declared_value, tell_conversions
from hxlab.cases.display import display_units
from hxlab.cases.fluids import FluidReader
from hxlab.cases.goals import read_constraints, read_objectives, read_search
from hxlab.cases.inputs import DESIGN, ValueReader, check_keys, place_of, read_family, read_inputs
from hxlab.cases.offers import Offer, read_offer, respell
from hxlab.cases.operating import OPERATING, for_every_case, read_lifted, read_operating
from hxlab.cases.own_exchanger import MODULE, load_module
from hxlab.cases.requirement import MEETS_REQUIREMENT, requires_duty, with_requirement
from hxlab.cases.section import Remarks, Section
from hxlab.cases.source import FILES_FOLDER, CaseSource, parse_case, read_source
from hxlab.core.arrays import Value
from hxlab.core.errors import InputError
from hxlab.core.files import PathLike, to_plain
from hxlab.core.model import Model
from hxlab.core.problem import Problem
from hxlab.core.quantities import Input, Output
from hxlab.core.units import Density, DisplayUnits
from hxlab.core.variables import DesignSpace, Variable
from hxlab.core.wording import suggest
from hxlab.engineering.operating import operating_cases_of
from hxlab.physics.exchanger import Exchanger
from hxlab.physics.registry import exchanger_class, kinds
from hxlab.physics.two_stream.exchanger import TwoStreamExchanger
from hxlab.search.settings import SearchSettings

if TYPE_CHECKING:
    import pandas as pd

    from hxlab.engineering.selection.standard_sizes import StandardSizes

NETWORK = "network"
DATA = "data"
_SIMULATORS = ("python", "command")


@dataclass(frozen=True)
class StandardRanges:
    """How a catalogue gave a case of process data its ranges."""

    sizes: "StandardSizes"
    best: "pd.DataFrame"
    """The variables of the best units that were found on the way, the best first."""
    notes: Sequence[str]


@dataclass(frozen=True)
class Case:
    """A case that `load_case` has read and checked.

    Attributes
    ----------
    name : str
        The name of the case, after which its run folders are named.
    text : str
        The case as TOML, with any changes from `set`.
    folder : Path
        The folder to which its relative paths refer.
    problem : Problem
        Its model, fixed inputs, variables, objectives and constraints.
    nominal : Problem
        The same problem at nominal conditions, before any `[uncertainty]` is applied.
    search : SearchSettings
        The settings in its `[search]` table.
    units : DisplayUnits
        The units in which its results are shown to a reader.
    family : list
        The ranges given to fixed inputs. Datasets cover them, so that one surrogate serves a family of duties.
    path : Path or None
        The file that it was read from.
    warnings : list of str
        Warnings of values that are probably in the wrong unit, and of fluids that are not what they seem.
    conversions : list of str
        Sentences that say how flows by volume, and a simulator's inputs, came out in SI.
    densities : mapping
        For each flow that may be written by volume, the density of its stream.
    offer : Offer or None
        The name and the claimed figures in its `[vendor]` table.
    standard : StandardRanges or None
        Where its ranges came from, if a command was given process data alone.

    Methods
    -------
    evaluate

    Examples
    --------
    This continues the example of `load_case`.

    >>> case.search.budget, list(case.warnings)
    (200, [])
    """

    name: str
    text: str
    folder: Path
    problem: Problem
    nominal: Problem
    search: SearchSettings
    units: DisplayUnits
    family: Sequence[Variable] = ()
    path: Path | None = None
    warnings: Sequence[str] = ()
    conversions: Sequence[str] = ()
    densities: Mapping[str, Density] = field(default_factory=dict, repr=False, compare=False)
    offer: Offer | None = None
    standard: StandardRanges | None = field(default=None, repr=False, compare=False)

    @property
    def simulated(self) -> bool:
        """Whether the model is the user's own simulator, which declares no units itself."""
        return not isinstance(self.nominal.model, Exchanger)

    @property
    def notes_on_ranges(self) -> Sequence[str]:
        """Where its ranges came from, if it gives only process data."""
        return self.standard.notes if self.standard else ()

    @property
    def idle_outputs(self) -> Sequence[str]:
        """Those that a datasheet leaves out. With no duty required, a margin of zero would read as none to spare."""
        names = (MEETS_REQUIREMENT.name, "required_area")
        is_asked = any(name in self.nominal.responses for name in names)
        return names if isinstance(self.nominal.model, TwoStreamExchanger) and not is_asked else ()

    def unit_of(self, name: str) -> str:
        """The SI unit of an input or output."""
        return self.problem.model.unit_of(name)

    def design(self, values: Mapping[str, Any] | None = None) -> dict[str, Value]:
        """Every input of one design, in SI. Variables that `values` leaves out are at mid-range."""
        model = self.problem.model
        given = {name: values[name] for name in _units(model) if values is not None and name in values}
        chosen = {**self.problem.fixed, **given}
        if any(name not in given for name in self.problem.space.names):
            chosen = {**_middle_design(self.problem), **chosen}
        defaults: dict[str, Any] = {item.name: item.default for item in model.inputs}
        return defaults | {name: to_plain(chosen[name]) for name in defaults if name in chosen}

    def evaluate(self, designs: "Mapping[str, Any] | pd.DataFrame") -> "pd.DataFrame":
        """Rate many designs at once.

        Parameters
        ----------
        designs : mapping or DataFrame
            A column for each input that you want to set, in SI. The other inputs keep the case's values, and those that
            the case searches are taken at mid-range.

        Returns
        -------
        DataFrame
            A row for each design, with the given columns, every output in SI, `status`, `reason` and `warnings`.

        Examples
        --------
        This continues the example of `load_case`.

        >>> results = case.evaluate({"length": [3.0, 4.0, 5.0]})
        >>> results["efficiency"].is_monotonic_increasing
        True
        """
        import pandas as pd

        given = {name: np.asarray(column) for name, column in designs.items()}
        results = self.problem.model.evaluate({**self.design(), **given}).to_frame()
        return pd.concat([pd.DataFrame(given, index=results.index), results], axis=1)


def _units(model: Model) -> dict[str, str]:
    quantities: list[Input | Output] = [*model.inputs, *model.outputs]
    return {quantity.name: quantity.unit for quantity in quantities}


def _middle_design(problem: Problem) -> dict[str, Value]:
    """The possible design nearest to the middle of every range."""
    axes = len(problem.space)
    # Just below the middle, so that of two choices the first is taken.
    points = np.vstack([np.full(axes, 0.5 - 1e-15), np.random.default_rng(0).random((512, axes))])
    designs = problem.space.decode(points[np.argsort(np.abs(points - 0.5).sum(axis=1))])
    screened = problem.screen(designs)
    if screened.ok.any():
        return {name: column[screened.ok.argmax()] for name, column in designs.items()}
    if not axes:
        raise InputError(f"this design cannot exist: {screened.reason[0]}")
    from hxlab.datasets.sampling import sample_designs

    return {name: column.iloc[0] for name, column in sample_designs(problem, 1).items()}


def model_kind(source: CaseSource) -> str:
    """What the `[model]` table names: a kind of exchanger, "network", "python", "command" or "data"."""
    section = source.root.table("model")
    given = [key for key in ("kind", *_SIMULATORS, DATA) if key in section]
    if not given:
        holder, known = (section, ("kind", *_SIMULATORS, DATA)) if section.data else (source.root, ("model",))
        for key in holder:
            if hint := suggest(key, known, otherwise=""):
                raise section.refusal(f'"{holder.name_of(key)}" is not a known key. {hint}')
    if len(given) != 1:
        raise source.root.error(
            "model",
            'needs exactly one of kind, python, command or data, such as kind = "double-pipe". '
            'Only "hxlab design", "run", "pipeline" and "train" do without',
        )
    if given == ["kind"] and MODULE in section:
        load_module(section, source.folder)
    return section.text("kind", choices=[*kinds(), NETWORK]) if given == ["kind"] else given[0]


def load_case(case: "PathLike | Case", *, set: Mapping[str, Any] | None = None) -> Case:
    """Read and check the case of one exchanger or simulator.

    A case that names a simulator or a `module` runs that code, so load only the cases that you trust.

    Parameters
    ----------
    case : path, str or Case
        A case file or the name of a built-in case. A case that is already loaded is returned as it is.
    set : mapping, optional
        Entries of the case to change before it is read, written as in a case file: `{"hot.flow": "2 kg/s"}`. A case
        that is already loaded cannot be changed.

    Returns
    -------
    Case
        The case, which can rate designs itself and which other functions take in place of a path.

    Examples
    --------
    >>> from hxlab.pipelines import load_case
    >>> case = load_case("fire-tube", set={"steam.pressure": "12 bar"})
    >>> case.name
    'fire-tube'
    """
    if isinstance(case, Case):
        if set:
            raise InputError("A case that is already loaded cannot be changed. Give `set` to load_case instead.")
        return case
    return case_from(read_source(case, set))


def without_calibration(case: Case) -> Case:
    """The case with its fitted values, but without its operating cases, or the network of its `[calibration]`."""
    return case if case.nominal.model.correction is None else reread(case, without=("calibration", OPERATING))


def reread(case: Case, *, without: Sequence[str]) -> Case:
    """The case as if its file lacked these tables."""
    data = parse_case(case.text, case.name)
    kept = {key: entry for key, entry in data.items() if key not in (*without, "format_version", FILES_FOLDER)}
    if OPERATING in without and isinstance(limits := kept.get("constraints"), dict):
        kept["constraints"] = {
            key: limits[key] for key in limits if key.partition(".")[0] not in data.get(OPERATING, ())
        }
    root = Section(kept, case.name, remarks=Remarks(quiet=True, silent=True))
    return case_from(CaseSource(case.name, case.text, case.folder, root, case.path))


def case_from(source: CaseSource, held: Mapping[str, float] | None = None) -> Case:
    """Check a parsed case file and build its problem. `held` inputs, in SI, take the place of the file's."""
    root, kind = source.root, model_kind(source)
    if kind in (NETWORK, DATA):
        raise root.refusal(f'a {kind} case has no single model to call. Use "hxlab run" on it.')
    model, read = _simulator(source) if kind in _SIMULATORS else _exchanger(source, kind)
    fixed, variables = read_inputs(root, model.inputs, read)
    if "calibration" in root:
        from hxlab.cases.calibrated import apply_calibration, fitted_inputs

        apply_calibration(root.table("calibration"), model)
        fitted, searched = fitted_inputs(root.table("calibration"), model, fixed), [item.name for item in variables]
        fixed = {name: value for name, value in fitted.items() if name not in searched} | fixed
    fixed = with_held(fixed, held or {})
    offer = read_offer(root, model)
    if root.table(OPERATING).data:
        read_operating(root, model, read)
    family = read_family(root, model.inputs, fixed, read)
    if kind in _SIMULATORS:
        tell_conversions(root, model.inputs)
    nominal = _problem(root, model, fixed, variables)
    search = read_search(root)
    with root.blaming():
        # A unit that is held exists, even if its new conditions put the required duty out of reach.
        middle = {} if held and not len(nominal.space) else _middle_design(nominal)
    if requires_duty(model, {**fixed, **middle}):
        with root.blaming("constraints"):
            nominal = with_requirement(nominal)
    if operating := operating_cases_of(model):
        with root.blaming("constraints"):
            nominal = for_every_case(nominal, operating, {**fixed, **middle})
    problem = nominal
    if "uncertainty" in root:
        from hxlab.cases.uncertain import apply_uncertainty

        problem = apply_uncertainty(root, nominal)
    units = display_units(root.spelt_units, _units(problem.model))
    return Case(
        source.name,
        source.text,
        source.folder,
        problem,
        nominal,
        search,
        units,
        family,
        source.path,
        warnings=tuple(root.remarks.warnings),
        conversions=tuple(root.remarks.conversions),
        densities=root.densities,
        offer=offer,
    )


def with_held(fixed: Mapping[str, Value], held: Mapping[str, float]) -> dict[str, Value]:
    """The fixed inputs with these in their place. NaN leaves one out."""
    return {name: value for name, value in {**fixed, **held}.items() if isinstance(value, str) or not np.isnan(value)}


def _exchanger(source: CaseSource, kind: str) -> tuple[Model, ValueReader]:
    exchanger, section = exchanger_class(kind), source.root.table("model")
    section.only(["kind", MODULE, *(option.name for option in exchanger.options)])
    settings: dict[str, Any] = {
        item.name: section.value(item.name, item) for item in exchanger.options if item.name in section
    }
    if "calibration" in source.root:
        from hxlab.cases.calibrated import fitted_settings

        settings = fitted_settings(source.root.table("calibration"), exchanger) | settings
    with source.root.blaming("model"):
        model = exchanger(**settings)
    if MODULE in section:
        # Results from before and after an edit must not be mixed, even if its author left `revision` alone.
        model.revision = f"{model.revision}-{load_module(section, source.folder)}"
    if isinstance(model, TwoStreamExchanger):
        model.lifted = read_lifted(source.root)
    respell(source.root.table(DESIGN), {item.name for item in model.inputs})
    check_keys(source.root, model.inputs)
    reader = FluidReader(source.folder, model.fluids)
    for stream, key in (place_of(declared.name) for declared in model.inputs if declared.names_a_fluid):
        if key == "fluid":
            reader.allow_volumes(source.root.table(stream), stream)
    return model, reader


def _simulator(source: CaseSource) -> tuple[Model, ValueReader]:
    from hxlab.cases.simulator import read_simulator

    inputs = declared_inputs(source.root)
    outputs = declared_outputs(source.root, inputs)
    return read_simulator(source.root.table("model"), source.folder, inputs, outputs), read_declared_value


def _problem(root: Section, model: Model, fixed: dict[str, Value], variables: list[Variable]) -> Problem:
    units = _units(model)
    for declared in model.inputs:
        if declared.kind == "text":
            del units[declared.name]
    objectives, limits = (
        read_objectives(root, units),
        read_constraints(root, units, (item.name for item in model.inputs)),
    )
    problem = Problem(model, DesignSpace(variables), objectives, limits, fixed)
    settled = problem.settled
    for tie in problem.ties:
        for name in (name for name in tie.inputs if name in settled and np.isnan(settled[name])):
            raise root.table("constraints").error(tie.name, f"needs a value or a range for {name}")
    return problem


def check_searchable(case: Case, label: str) -> None:
    """Refuse a case that gives a search nothing to vary or nothing to aim at."""
    problem = case.problem
    if not len(problem.space):
        raise InputError(
            f"{label}: every input is fixed, so there is nothing to search. Give one as {{ min = ..., max = ... }} "
            'or { choices = [...] }, or use "hxlab rate" for a single design.'
        )
    if not problem.objectives:
        raise InputError(f'{label}: has no [objectives]. Add one to five, such as annual_cost = "min".')
    for tie in problem.ties:
        if not tie.given(problem.settled).inputs and tie.shortfall(problem.settled):
            raise InputError(f"{label}: {tie.name} is outside its limit, and none of its inputs is searched.")
    for declared in problem.model.inputs:
        if declared.name in problem.responses:
            raise InputError(f"{label}: {declared.name} is fixed, so it can be neither an objective nor a constraint.")
