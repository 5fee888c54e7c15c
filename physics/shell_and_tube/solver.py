"""Two streams in the hardware: film coefficients at a given duty, and the duty that the hardware delivers."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hxlab.core.arrays import Array, Mask
from hxlab.physics.adjustments import Adjustment
from hxlab.physics.condensing.stream import CondensingStream
from hxlab.physics.correlations.condensation import POOLED_SHARE, bundle_film, duct_film
from hxlab.physics.fluids.fluid import Properties
from hxlab.physics.optional import given_or, is_given
from hxlab.physics.shell_and_tube.arrangement import correction_from_units
from hxlab.physics.shell_and_tube.geometry import Shell
from hxlab.physics.shell_and_tube.passage import Flow, SideRating
from hxlab.physics.streams import Stream
from hxlab.physics.thermal import counterflow_effectiveness, wall_resistance

_MOST_ITERATIONS = 100
_TOLERANCE = 1e-11
_WALL_ITERATIONS = 6


@dataclass(frozen=True)
class State:
    """The exchanger with its streams leaving at these temperatures. `walls` are the hot and cold wetted surfaces."""

    duty: Array
    hot_outlet: Array
    cold_outlet: Array
    tube_flow: Flow
    shell_flow: Flow
    tube: SideRating
    shell: SideRating
    clean_coefficient: Array
    coefficient: Array
    walls: tuple[Array, Array]
    metal: Array
    """The mean temperature at the middle of the tube wall."""


@dataclass(frozen=True)
class Service:
    """A batch of exchangers at work. Properties are taken at each stream's mean temperature."""

    hot: Stream
    cold: Stream
    hot_in_tubes: Mask
    shell: Shell
    shells: Array
    parallel_shells: Array
    wall_conductivity: Array
    rate_tubes: Callable[[Flow], SideRating]
    rate_shell: Callable[[Flow], SideRating]

    @property
    def area(self) -> Array:
        """The outer tube area of all shells."""
        return self.shells * self.parallel_shells * self.shell.tubes.area

    @property
    def constant(self) -> bool:
        """Whether no property depends on temperature."""
        return self.hot.constant and self.cold.constant

    @property
    def like_counterflow(self) -> Mask:
        """The rows whose F is 1: those with one tube pass, or with a stream that keeps its temperature."""
        return np.asarray((self.shell.tubes.passes == 1) | self.hot.condenses)

    @cached_property
    def adjustments(self) -> tuple[Adjustment, Adjustment]:
        """Those of the streams in the tubes and in the shell."""
        hot, cold = self.hot.adjustment, self.cold.adjustment
        return hot.where(self.hot_in_tubes, cold), cold.where(self.hot_in_tubes, hot)

    def swap(self, first: NDArray[Any], second: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
        """(tube, shell) values from (hot, cold) ones, and the other way round."""
        if len(self.hot_in_tubes) == 1:
            return (first, second) if self.hot_in_tubes[0] else (second, first)
        return np.where(self.hot_in_tubes, first, second), np.where(self.hot_in_tubes, second, first)

    def outlets(self, duty: Array) -> tuple[Array, Array]:
        """The hot and cold outlet temperatures at this duty."""
        return self.hot.outlet_at(duty), self.cold.outlet_at(duty)

    def at(self, duty: Array, hot_outlet: Array, cold_outlet: Array) -> State:
        """The state with these outlets, whether or not the hardware would reach them."""
        state = self.state_at(duty, hot_outlet, cold_outlet, None)
        for _ in range(0 if self.constant else _WALL_ITERATIONS):
            state = self.state_at(duty, hot_outlet, cold_outlet, state.walls)
        return state

    def rate(self) -> tuple[State, Mask]:
        """The state that the hardware settles at, and the rows where it did settle."""
        hot, cold = self.hot, self.cold
        first = self.state_at(np.zeros(1), hot.inlet, cold.inlet, None)
        duty, walls = self._delivered(first), first.walls
        if self.constant:
            hot_outlet, cold_outlet = self.outlets(duty)
            return replace(first, duty=duty, hot_outlet=hot_outlet, cold_outlet=cold_outlet), np.ones(1, dtype=bool)
        relaxation, change = np.ones(1), np.zeros(1)
        for _ in range(_MOST_ITERATIONS):
            state = self.state_at(duty, *self.outlets(duty), walls)
            earlier, change = change, self._delivered(state) - duty
            # Shorter steps after each overshoot also close in on a step in a correlation, as bisection would.
            relaxation = np.where(change * earlier < -0.3 * earlier**2, relaxation / 2, relaxation)
            moving = np.abs(relaxation * change) > _TOLERANCE * duty
            if hot.condenses:
                # Once all the vapour condenses the duty stands still, while its film still follows the wall.
                moving = moving | (relaxation * np.abs(state.walls[0] - walls[0]) > 1e-7)
            if not moving.any():
                break
            duty = duty + relaxation * change
            walls = (
                walls[0] + relaxation * (state.walls[0] - walls[0]),
                walls[1] + relaxation * (state.walls[1] - walls[1]),
            )
        return state, ~(np.abs(relaxation * change) > 1e-6 * duty)

    def outlet_walls(self, state: State) -> tuple[Array, Array]:
        """The wetted surface where each stream leaves: the coldest that the hot one meets, and the other's hottest."""
        hot_mean, cold_mean = (self.hot.inlet + state.hot_outlet) / 2, (self.cold.inlet + state.cold_outlet) / 2
        hot_share, cold_share = hot_mean - state.walls[0], state.walls[1] - cold_mean
        return (
            state.hot_outlet - hot_share / (hot_mean - cold_mean) * (state.hot_outlet - self.cold.inlet),
            state.cold_outlet + cold_share / (hot_mean - cold_mean) * (self.hot.inlet - state.cold_outlet),
        )

    def resistances(self, state: State) -> tuple[Array, ...]:
        """The hot film and fouling, the wall, and the cold fouling and film, on the outer tube area."""
        tubes = self.shell.tubes
        widening = self.swap(tubes.outer_diameter / tubes.inner_diameter, np.ones(1))
        films = self.swap(state.tube.film_coefficient, state.shell.film_coefficient)
        wall = wall_resistance(tubes.inner_diameter, tubes.outer_diameter, self.wall_conductivity)
        return (
            widening[0] / films[0],
            widening[0] * self.hot.fouling,
            wall,
            widening[1] * self.cold.fouling,
            widening[1] / films[1],
        )

    def transfer_units(self, state: State) -> tuple[Array, Array, Array]:
        """The smaller capacity rate, its ratio to the larger, and the number of transfer units."""
        hot, cold = self.hot.capacity_rate(state.hot_outlet), self.cold.capacity_rate(state.cold_outlet)
        smaller = np.minimum(hot, cold)
        return smaller, smaller / np.maximum(hot, cold), state.coefficient * self.area / smaller

    def correction(self, units: Array, ratio: Array) -> Array:
        """The F factor at which the hardware runs."""
        return np.where(self.like_counterflow, 1.0, correction_from_units(units, ratio, self.shells))

    def _delivered(self, state: State) -> Array:
        smaller, ratio, units = self.transfer_units(state)
        effectiveness = counterflow_effectiveness(units * self.correction(units, ratio), ratio)
        return np.minimum(effectiveness * smaller * (self.hot.inlet - self.cold.inlet), self.hot.most_duty)

    def state_at(self, duty: Array, hot_outlet: Array, cold_outlet: Array, walls: tuple[Array, Array] | None) -> State:
        """One trial, with the films corrected for these wall temperatures."""
        hot, cold, tubes = self.hot, self.cold, self.shell.tubes
        hot_mean, cold_mean = (hot.inlet + hot_outlet) / 2, (cold.inlet + cold_outlet) / 2
        tube_flow, shell_flow = self._flows(duty, hot_mean, cold_mean, walls)
        tube, shell = self.rate_tubes(tube_flow), self.rate_shell(shell_flow)
        films = self.swap(self._hot_film(duty, hot_mean if walls is None else walls[0]), cold.given_film)
        tube, shell = _with_film(tube, films[0]), _with_film(shell, films[1])
        inside, outside = self.adjustments
        tube, shell = _adjusted(tube, inside), _adjusted(shell, outside)
        widening = tubes.outer_diameter / tubes.inner_diameter
        tube_film, shell_film = widening / tube.film_coefficient, 1 / shell.film_coefficient
        tube_fouling, shell_fouling = self.swap(hot.fouling, cold.fouling)
        wall = wall_resistance(tubes.inner_diameter, tubes.outer_diameter, self.wall_conductivity)
        clean = tube_film + shell_film + wall
        coefficient = 1 / (clean + widening * tube_fouling + shell_fouling)
        hot_film, cold_film = self.swap(tube_film, shell_film)
        flux = coefficient * (hot_mean - cold_mean)
        surfaces = (hot_mean - flux * hot_film, cold_mean + flux * cold_film)
        metal = surfaces[0] - flux * (self.swap(widening * tube_fouling, shell_fouling)[0] + wall / 2)
        return State(
            duty, hot_outlet, cold_outlet, tube_flow, shell_flow, tube, shell, 1 / clean, coefficient, surfaces, metal
        )

    def _hot_film(self, duty: Array, wall: Array) -> Array:
        """The hot film where it is given or is a condensing one, and NaN elsewhere."""
        hot, tubes = self.hot, self.shell.tubes
        if not isinstance(hot, CondensingStream):
            return hot.given_film
        liquid, condensed = hot.condensate(wall), duty / (hot.heat_released * self.parallel_shells)
        inside = duct_film(
            liquid,
            hot.vapour.density,
            loading=condensed / (self.shells * tubes.length * tubes.count),
            mass_flux=condensed / tubes.flow_area,
            diameter=tubes.inner_diameter,
            share=POOLED_SHARE,
        )
        outside = bundle_film(liquid, hot.vapour.density, condensed / self.shells, tubes.length, tubes.count)
        return given_or(hot.given_film, np.where(self.hot_in_tubes, inside, outside))

    def _flows(
        self, duty: Array, hot_mean: Array, cold_mean: Array, walls: tuple[Array, Array] | None
    ) -> tuple[Flow, Flow]:
        hot, cold = self.hot.properties(hot_mean), self.cold.properties(cold_mean)
        ratios = (np.ones(1), np.ones(1))
        if walls is not None:
            # The viscosity correction is for liquids: a gas's viscosity moves the other way, and matters little.
            ratios = self.swap(
                np.where(self.hot.liquid, hot.viscosity / self.hot.viscosity(walls[0]), 1.0),
                np.where(self.cold.liquid, cold.viscosity / self.cold.viscosity(walls[1]), 1.0),
            )
        rates = self.swap(self.hot.flow_at(duty) / self.parallel_shells, self.cold.flow / self.parallel_shells)
        tube, shell = zip(
            *(self.swap(getattr(hot, item.name), getattr(cold, item.name)) for item in fields(hot)), strict=True
        )
        return Flow(rates[0], Properties(*tube), ratios[0]), Flow(rates[1], Properties(*shell), ratios[1])


def _adjusted(side: SideRating, adjustment: Adjustment) -> SideRating:
    side = replace(side, film_coefficient=adjustment.film(side.film_coefficient, side.reynolds))
    if adjustment.friction_multiplier is None:
        return side
    drops = {name: adjustment.friction(drop) for name, drop in side.drops.items()}
    return replace(side, friction_drop=adjustment.friction(side.friction_drop), drops=drops)


def _with_film(side: SideRating, film: Array) -> SideRating:
    return replace(side, film_coefficient=given_or(film, side.film_coefficient)) if is_given(film).any() else side
