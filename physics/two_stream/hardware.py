"""What a kind of exchanger gives the solver: two passages, a wall, an area and a flow arrangement."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from hxlab.core.arrays import Array
from hxlab.core.batch import Batch, Evaluation
from hxlab.physics.correlations.friction import homogeneous_friction
from hxlab.physics.fluids.fluid import Properties
from hxlab.physics.streams.changing import ChangingStream
from hxlab.physics.streams.stream import Stream
from hxlab.physics.two_stream.arrangement import Arrangement


@dataclass(frozen=True)
class Flow:
    """A stream in its passage, at one state or at many, as a `Passage` is asked about it.

    Every array has the designs along its last axis, and may have leading axes for places along the exchanger. Write
    formulas that broadcast, and they serve for all.

    Parameters
    ----------
    stream : Stream
        The stream, whose ``name`` is "hot" or "cold".
    rate : numpy.ndarray
        Its whole mass flow, in kg/s.
    mass_flux : numpy.ndarray
        That over the passage's ``flow_area``.
    reynolds : numpy.ndarray
        The Reynolds number, on the passage's ``diameter``.
    temperature : numpy.ndarray
        The bulk temperature.
    properties : Properties
        The bulk's ``density``, ``heat_capacity``, ``viscosity``, ``conductivity`` and ``prandtl`` number.
    log_viscosity_ratio : numpy.ndarray or None
        The logarithm of a liquid's bulk viscosity over that at the wall, where that is known.

    Examples
    --------
    A film law takes what it needs:

    >>> def dittus_boelter(flow):
    ...     return 0.023 * flow.reynolds**0.8 * flow.properties.prandtl**0.4
    """

    stream: Stream
    rate: Array
    mass_flux: Array
    reynolds: Array
    temperature: Array
    properties: Properties
    log_viscosity_ratio: Array | None = None

    @cached_property
    def velocity_head(self) -> Array:
        """Density x velocity²/2."""
        return (0.5 * self.mass_flux**2) / self.properties.density

    def wall_factor(self, exponent: Array | float) -> Array | float:
        """The bulk's viscosity over that at the wall, to this power."""
        return 1.0 if self.log_viscosity_ratio is None else np.exp(exponent * self.log_viscosity_ratio)


@dataclass(frozen=True)
class TwoPhaseFlow:
    """Both phases of a stream in its passage. With no `vapour_fraction`, a law gives its mean over all of them."""

    stream: ChangingStream
    mass_flux: Array
    vapour_fraction: Array | None
    liquid: Properties
    vapour: Properties


FilmLaw = Callable[[Array], Array]
"""From the heat flux on the wetted surface to the film coefficient."""


class Passage(ABC):
    """One stream's way through an exchanger, such as its tubes or its shell.

    A subclass sets the attributes below and writes `film` and `friction`. The solver asks for both at every step, and
    adds the wall's effect on the film, a calibration's multipliers and a gas's expansion.

    Attributes
    ----------
    name : str
        Its word in messages and on sheets, such as "tube".
    flow_area : numpy.ndarray
        The section that the whole stream flows through.
    diameter : numpy.ndarray
        The length in its Reynolds number.
    area_ratio : numpy.ndarray or float
        The exchanger's ``area`` over the area that this stream wets; 1 unless set.
    least_prandtl : float
        A stream with a lower Prandtl number is refused. It is 0.1; lower it if `film` holds for liquid metals.

    Methods
    -------
    film
    friction

    Examples
    --------
    >>> from hxlab.physics import Passage
    >>> class Slot(Passage):
    ...     name = "slot"
    ...     def __init__(self, gap, width, length):
    ...         self.flow_area, self.diameter, self.length = gap * width, 2 * gap, length
    ...     def film(self, flow):
    ...         return 7.54 * flow.properties.conductivity / self.diameter
    ...     def friction(self, flow):
    ...         return {"slot": 96 / flow.reynolds * self.length / self.diameter * flow.velocity_head}
    """

    name: str
    flow_area: Array
    diameter: Array
    area_ratio: Array | float = 1.0
    exposed: Array | float = 1.0
    """The surface of a deposit over the clean surface beneath it. The film lies on the first."""
    least_prandtl = 0.1
    """Below this a fluid is a liquid metal, which conducts too well for ordinary film laws."""
    nozzles_differ = False
    """Whether its outlet nozzle may be another size than its inlet."""
    is_smooth = False
    """Whether its laws have no laminar limit, as in a bank of tubes or between corrugated plates."""
    is_pool = False
    """Whether its stream is so well mixed that all of it is in the state in which it leaves."""
    is_enclosed = True
    """Whether the unit holds its stream's pressure, and so has a design pressure on this side."""
    corrects_for_wall = True
    """Whether Sieder and Tate's factor applies to a liquid's film."""

    @abstractmethod
    def film(self, flow: Flow) -> Array:
        """Give the film coefficient, at the bulk's viscosity.

        Parameters
        ----------
        flow : Flow
            The stream's local state.

        Returns
        -------
        numpy.ndarray
            In W/(m² K) of the wetted surface.

        Examples
        --------
        >>> def film(self, flow):
        ...     return 3.66 * flow.properties.conductivity / self.diameter
        """

    @abstractmethod
    def friction(self, flow: Flow) -> dict[str, Array]:
        """Give the pressure that the whole passage would take, if the stream kept this state all the way.

        Parameters
        ----------
        flow : Flow
            The stream's local state.

        Returns
        -------
        dict
            In Pa, by the names of its parts on a sheet.

        Examples
        --------
        >>> def friction(self, flow):
        ...     return {"tube": 64 / flow.reynolds * self.length / self.diameter * flow.velocity_head}
        """

    def resistance(self, coefficient: Array) -> Array:
        """That of a film, in m² K/W of the exchanger's area. Fins add their efficiency here."""
        return self.area_ratio / self.exposed / coefficient

    def power(self, batch: Batch, rate: Array, density: Array, drop: Array) -> Array:
        """The electric power that drives so many kg/s through it."""
        return drop * (rate / density) / batch["economics.pump_efficiency"]

    def minor_losses(self, flow: Flow) -> dict[str, Array]:
        """As `friction`, for losses along the way that a calibration's multiplier leaves alone."""
        return {}

    def nozzle_loss(self, flow: Flow, *, outlet: bool = False) -> Array | None:
        """What a pair of nozzles like the inlet's, or the `outlet`'s, would take in this state, if there are any."""
        return None

    def nozzle_flux(self, flow: Flow, *, outlet: bool = False) -> Array:
        """The mass flux where the stream enters, or leaves. It sets the loss in fittings, and may choke."""
        return flow.mass_flux

    def condensing_law(self, flow: TwoPhaseFlow) -> FilmLaw | None:
        """A kind whose `has_law_for` a change of phase needs this, or the next."""
        raise NotImplementedError(f"the {self.name} has no law for condensing")

    def boiling_law(self, flow: TwoPhaseFlow) -> FilmLaw:
        """Before any dry-out."""
        raise NotImplementedError(f"the {self.name} has no law for boiling")

    def two_phase_friction(self, all_liquid: Array, all_vapour: Array, vapour_fraction: Array) -> Array:
        """From the `friction` of the whole flow as each phase."""
        return homogeneous_friction(all_liquid, all_vapour, vapour_fraction)

    def factors(self, flow: Flow) -> dict[str, Array]:
        """The method's own factors, for whoever checks a sheet."""
        return {}

    def review(self, flow: Flow, result: Evaluation) -> None:  # noqa: B027 - optional by design
        """Warn where a law is used outside its range."""

    def flow_of(self, stream: Stream, rate: Array, temperature: Array, properties: Properties) -> Flow:
        """So many kg/s of a stream in this passage."""
        mass_flux = rate / self.flow_area
        reynolds = (mass_flux * self.diameter) / properties.viscosity
        return Flow(stream, rate, mass_flux, reynolds, temperature, properties)


@dataclass(frozen=True, kw_only=True)
class Hardware:
    """A batch of exchangers, as the solver sees them.

    Parameters
    ----------
    hot, cold : Passage
        Each stream's way through.
    area : numpy.ndarray
        The area that the overall coefficient refers to.
    wall_resistance : numpy.ndarray
        In m² K/W of that area.
    length : numpy.ndarray
        From the hot stream's inlet to its outlet, for the axis of a chart.
    arrangement : Arrangement
        How the streams meet; counterflow unless given.

    Examples
    --------
    >>> from hxlab.physics import Hardware
    >>> def hardware(self, batch):
    ...     slot = Slot(batch["gap"], 1.0, batch["length"])
    ...     return Hardware(hot=slot, cold=slot, area=batch["length"], wall_resistance=6e-5, length=batch["length"])
    """

    hot: Passage
    cold: Passage
    area: Array
    wall_resistance: Array
    length: Array
    arrangement: Arrangement = field(default_factory=Arrangement)

    def passage_of(self, stream: Stream) -> Passage:
        """The hot or the cold one."""
        return self.hot if stream.name == "hot" else self.cold
