"""From a solved profile to outputs, phase checks and warnings."""

import numpy as np

from hxlab.core.arrays import Array
from hxlab.core.batch import Evaluation
from hxlab.physics.breakdown import Breakdown
from hxlab.physics.correlations.ducts import DuctFlow
from hxlab.physics.double_pipe.circuit import Circuit, Profile
from hxlab.physics.streams import Stream
from hxlab.physics.two_stream import Side, two_stream_outputs

_USE_SEGMENTS = 'Set fidelity = "segmented"'


class SolvedCircuit:
    """A solved circuit. Means along the exchanger are weighted by `shares`, each segment's part of the length."""

    def __init__(self, circuit: Circuit, profile: Profile) -> None:
        self.circuit, self.profile = circuit, profile
        self.shares = self._length_shares()
        hot = circuit.hot.with_flow(circuit.hot.flow_at(profile.duty)) if circuit.hot.condenses else circuit.hot
        cold_outlet = np.maximum(profile.cold[0], profile.cold[-1])
        self.hot = self._side(hot, profile.hot_film, profile.hot[-1])
        self.cold = self._side(circuit.cold, profile.cold_film, cold_outlet)

    def outputs(self) -> dict[str, Array]:
        """Every output of the model."""
        circuit, profile, hairpins = self.circuit, self.profile, self.circuit.hairpins
        overall_coefficient = self._mean(1 / profile.resistance)
        mean_difference = profile.duty / (overall_coefficient * hairpins.area)
        changes = circuit.hot.inlet - self.hot.outlet, self.cold.outlet - circuit.cold.inlet
        larger_change = np.maximum(np.maximum(*changes), 1e-300)
        coldest_wall, hottest_wall = self._extremes(self.wall_share())
        return {
            **two_stream_outputs(
                circuit.batch,
                self.hot,
                self.cold,
                duty=profile.duty,
                overall_coefficient=overall_coefficient,
                area=hairpins.area,
                capital_cost=hairpins.price() + self._particle_cost(),
            ),
            **hairpins.construction(),
            "velocity_tube": np.where(hairpins.hot.in_tube, self.hot.velocity, self.cold.velocity),
            "velocity_annulus": np.where(hairpins.hot.in_tube, self.cold.velocity, self.hot.velocity),
            "ntu": larger_change / mean_difference,
            "capacity_ratio": np.minimum(*changes) / larger_change,
            "lmtd": mean_difference,
            "minimum_approach": np.maximum((profile.hot - profile.cold).min(axis=0), 0.0),
            "hottest_wall": hottest_wall,
            "coldest_wall": coldest_wall,
        }

    def breakdown(self) -> Breakdown:
        """The means of one design's resistances and wall temperatures, and its pressure drops by part."""
        circuit, profile, hairpins = self.circuit, self.profile, self.circuit.hairpins
        hot_film, cold_film = (
            film.duct.area_ratio / film.coefficient for film in (profile.hot_film, profile.cold_film)
        )
        cold_fouling = circuit.cold.fouling * hairpins.cold.area_ratio
        resistances = (
            self._mean(hot_film),
            circuit.hot_fouling,
            hairpins.wall_resistance,
            cold_fouling,
            self._mean(cold_film),
        )
        hot, cold = ((nodes[:-1] + nodes[1:]) / 2 for nodes in (profile.hot, profile.cold))
        shares = hot_film / profile.resistance, 1 - cold_film / profile.resistance, self.wall_share()
        hot_surface, cold_surface, metal = (self._mean(hot - share * (hot - cold)) for share in shares)
        drops = []
        for side, film in ((self.hot, profile.hot_film), (self.cold, profile.cold_film)):
            straight = self._mean(film.pressure_drop(hairpins.path_length, 0.0)) * side.stream.friction_share(
                profile.duty
            )
            rest = "bends" if side.stream.adjustment.fitting_loss is None else "bends and fittings"
            drops.append({"straight legs": straight, rest: side.pressure_drop - straight})
        inside, outside = drops if np.all(hairpins.hot.in_tube) else drops[::-1]
        return Breakdown(resistances, (hot_surface, cold_surface), metal, (inside, outside))

    def wall_share(self) -> Array:
        """The part of each segment's resistance that lies between the hot stream and the middle of the wall."""
        circuit, profile = self.circuit, self.profile
        solid = circuit.hot_fouling + 0.5 * circuit.hairpins.wall_resistance
        return (circuit.hairpins.hot.area_ratio / profile.hot_film.coefficient + solid) / profile.resistance

    def check(self, result: Evaluation) -> None:
        """Fail the rows that change phase, and warn on those that stretch a correlation."""
        circuit, profile = self.circuit, self.profile
        for side, film in ((self.hot, profile.hot_film), (self.cold, profile.cold_film)):
            surface = None
            if not side.stream.constant:
                share = film.duct.area_ratio / (film.coefficient * profile.resistance)
                surface = self._extremes(share)[0] if side is self.hot else self._extremes(1 - share)[1]
            side.stream.check(result, side.outlet, pressure_drop=side.pressure_drop, wall=surface)
            if not side.stream.condenses:
                circuit.laws.warn(result, side.stream.name, film)

    def check_lumping(self, result: Evaluation) -> None:
        """Say where one set of properties cannot stand for the whole exchanger."""
        circuit, profile = self.circuit, self.profile
        if circuit.hot.constant and circuit.cold.constant:
            return
        hot, cold = circuit.nodes(profile.duty / 2, 1)
        halfway, assumed = hot[1] - cold.max(axis=0), profile.differences.mean(axis=0)
        slack = 0.01 * circuit.inlet_difference
        result.fail(halfway < -slack, f"the lumped duty implies a temperature cross inside. {_USE_SEGMENTS}")
        bent = np.abs(halfway - assumed) > np.maximum(0.05 * assumed, slack)
        result.warn(bent, f"a heat capacity varies too much for the lumped model. {_USE_SEGMENTS}")
        for side in (self.hot, self.cold):
            ratio = side.stream.viscosity(side.outlet) / side.stream.viscosity(side.stream.inlet)
            message = f"the {side.stream.name} stream's viscosity varies over threefold. {_USE_SEGMENTS}"
            result.warn((ratio > 3) | (ratio < 1 / 3), message)

    def check_segments(self, result: Evaluation) -> None:
        """Say where even local properties leave the film laws in doubt."""
        for name, film in (("hot", self.profile.hot_film), ("cold", self.profile.cold_film)):
            heat_capacity = np.atleast_2d(film.properties.heat_capacity)
            peaks = heat_capacity.max(axis=0) > 2 * heat_capacity.min(axis=0)
            result.warn(peaks, f"{name} side: the heat capacity peaks, where ordinary film laws are less certain")

    def _length_shares(self) -> Array:
        profile, segments = self.profile, len(self.profile.hot) - 1
        if segments == 1:
            return np.ones((1, 1))
        mean_differences = profile.mean_differences
        shares = profile.resistance / mean_differences * (profile.duty / (segments * self.circuit.hairpins.area))
        # Area that the duty cannot use lies at the pinch.
        shares[mean_differences.argmin(axis=0), np.arange(shares.shape[1])] += 1 - shares.sum(axis=0)
        shares = np.maximum(shares, 0.0)
        return np.asarray(shares / shares.sum(axis=0))

    def _mean(self, values: Array) -> Array:
        return values.reshape(-1) if values.ndim == 1 or len(values) == 1 else (values * self.shares).sum(axis=0)

    def _extremes(self, share: Array) -> tuple[Array, Array]:
        """The lowest and highest temperature at this share of the way from the hot stream to the cold."""
        hot, differences = self.profile.hot, self.profile.hot - self.profile.cold
        starts, ends = hot[:-1] - share * differences[:-1], hot[1:] - share * differences[1:]
        return np.minimum(starts, ends).min(axis=0), np.maximum(starts, ends).max(axis=0)

    def _side(self, stream: Stream, film: DuctFlow, outlet: Array) -> Side:
        hairpins, density = self.circuit.hairpins, film.properties.density
        local_drop = film.pressure_drop(hairpins.path_length, hairpins.bend_heads) * stream.friction_share(
            self.profile.duty
        )
        local_drop = stream.adjustment.with_fittings(local_drop, density, film.velocity)
        pressure_drop = self._mean(local_drop)
        return Side(
            stream=stream,
            outlet=outlet,
            pressure_drop=pressure_drop,
            density=density if density.ndim == 1 else pressure_drop / self._mean(local_drop / density),
            velocity=self._mean(film.velocity),
            reynolds=self._mean(film.reynolds),
            film_coefficient=self._mean(film.coefficient),
        )

    def _particle_cost(self) -> Array:
        """The price of the particles that the exchanger holds; the rest of the loop is unknown."""
        circuit, hairpins = self.circuit, self.circuit.hairpins
        mass = np.zeros(1)
        for stream, duct in ((circuit.hot, hairpins.hot), (circuit.cold, hairpins.cold)):
            if stream.particles.fraction.any():
                mass = mass + stream.particles.concentration * duct.flow_area * hairpins.path_length
        return mass * circuit.batch["economics.particle_price"]
