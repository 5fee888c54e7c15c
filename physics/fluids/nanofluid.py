"""Particles suspended in any base fluid, by the classical or the Sharma mixture rules."""

import math
from dataclasses import dataclass, replace

import numpy as np

from hxlab.core.arrays import Array, Mask
from hxlab.core.batch import Batch, Evaluation
from hxlab.core.quantities import Input
from hxlab.physics.correlations.ranges import ValidRange
from hxlab.physics.fluids.fluid import Properties

PARTICLES = {
    "al2o3": (3880.0, 773.0, 36.0),
    "cuo": (6350.0, 535.0, 69.0),
    "zro2": (5500.0, 502.0, 1.7),
    "tio2": (4250.0, 686.0, 8.95),
}
"""Density, heat capacity and conductivity, in SI."""

SHARMA_RANGE = ValidRange(
    "the Sharma mixture rules", particle_fraction=(0, 0.04), temperature_in_K=(293.15, 343.15), diameter_in_nm=(20, 100)
)
CLASSICAL_RANGE = ValidRange("the classical mixture rules", particle_fraction=(0, 0.05))
_OWN_DATA = {"density": "kg/m³", "heat_capacity": "J/(kg K)", "conductivity": "W/(m K)"}


def particle_inputs(stream: str, mixture_rule: str) -> tuple[Input, ...]:
    """The inputs that make a stream a nanofluid."""
    kinds, rules = ("none", *PARTICLES, "custom"), ("classical", "sharma", "sharma-normalised")
    name = f"{stream}.particle"
    inputs = (
        Input(name, "", "Suspended nanoparticles", default="none", kind="text", choices=kinds),
        Input(f"{name}_fraction", "", "Particles by volume, as a fraction", default=0.0, at_least=0, at_most=0.2),
        Input(f"{name}_diameter", "m", "Particle size, for the Sharma rules", default=29e-9, above=0, at_most=1e-5),
        *(
            Input(f"{name}_{key}", unit, "For a custom particle, or to override a named one", default=math.nan, above=0)
            for key, unit in _OWN_DATA.items()
        ),
        Input(
            f"{stream}.mixture_rule", "", "Nanofluid property rules", default=mixture_rule, kind="text", choices=rules
        ),
    )
    return tuple(replace(declared, used_with=(name,)) for declared in inputs)


def rule_out_particles(batch: Batch, result: Evaluation, stream: str) -> None:
    """Fail the rows whose custom particle is not fully described."""
    custom = batch.matches(f"{stream}.particle", "custom")
    for key in _OWN_DATA:
        name = f"{stream}.particle_{key}"
        result.fail(custom & np.isnan(batch[name]), f'{name} must be given when {stream}.particle is "custom"')


@dataclass(frozen=True)
class Particles:
    """Each row's particles. `fraction` is by volume, and is 0 on rows that have none."""

    fraction: Array
    diameter: Array
    density: Array
    heat_capacity: Array
    conductivity: Array
    sharma: Mask
    """The rows that hold particles and use Sharma's rules as published."""
    normalised: Mask
    """The rows that hold particles and use just the fraction's terms of those rules, which vanish with it."""

    @classmethod
    def read(cls, batch: Batch, stream: str) -> "Particles":
        """The particles of one stream of a batch."""
        name = f"{stream}.particle"
        fraction = batch[f"{name}_fraction"] * ~batch.matches(name, "none")
        if not fraction.any():
            nowhere = np.zeros(1, dtype=bool)
            return cls(np.zeros(1), batch[f"{name}_diameter"], np.ones(1), np.ones(1), np.ones(1), nowhere, nowhere)
        kinds = [batch.matches(name, kind) for kind in PARTICLES]
        density, heat_capacity, conductivity = (
            np.where(np.isnan(batch[f"{name}_{key}"]), np.select(kinds, listed, 1.0), batch[f"{name}_{key}"])
            for key, listed in zip(_OWN_DATA, zip(*PARTICLES.values(), strict=True), strict=True)
        )
        sharma, normalised = (
            batch.matches(f"{stream}.mixture_rule", rule) & (fraction > 0) for rule in ("sharma", "sharma-normalised")
        )
        return cls(fraction, batch[f"{name}_diameter"], density, heat_capacity, conductivity, sharma, normalised)

    @property
    def concentration(self) -> Array:
        """Kilograms of particles in a cubic metre of the stream."""
        return self.fraction * self.density

    def mix(self, base: Properties, temperature: Array) -> Properties:
        """The suspension's properties, from those of its base fluid at the same temperature."""
        if not self.fraction.any():
            return base
        liquid = (1 - self.fraction) * base.density
        density = liquid + self.concentration
        heat_capacity = (liquid * base.heat_capacity + self.concentration * self.heat_capacity) / density
        viscosity = base.viscosity * self.viscosity_ratio(temperature)
        return Properties(
            density, heat_capacity, viscosity, base.conductivity * self._conductivity_ratio(base, temperature)
        )

    def viscosity_ratio(self, temperature: Array) -> Array:
        """The suspension's viscosity over the base fluid's: Brinkman's (1 - phi)^-2.5, or Sharma's fit."""
        ratio = np.where(self.sharma | self.normalised, (1 + self.fraction) ** 11.3, (1 - self.fraction) ** -2.5)
        if not self.sharma.any():
            return ratio
        return ratio * np.where(self.sharma, _warmth(temperature) ** -0.038 * (1 + self.diameter / 170e-9) ** -0.061, 1)

    def warn(self, result: Evaluation, place: str, temperature: Array) -> None:
        """Warn on the rows that lie outside their rule's range at this mean temperature."""
        fitted = self.sharma | self.normalised
        CLASSICAL_RANGE.warn(result, place, where=~fitted, particle_fraction=self.fraction)
        SHARMA_RANGE.warn(
            result,
            place,
            where=fitted,
            particle_fraction=self.fraction,
            temperature_in_K=temperature,
            diameter_in_nm=np.round(self.diameter * 1e9, 6),
        )

    def _conductivity_ratio(self, base: Properties, temperature: Array) -> Array:
        """Maxwell's law for spheres, or Sharma's fit."""
        total, gain = self.conductivity + 2 * base.conductivity, self.fraction * (self.conductivity - base.conductivity)
        ratio = np.where(
            self.sharma | self.normalised, (1 + self.fraction) ** 1.37, (total + 2 * gain) / (total - gain)
        )
        if not self.sharma.any():
            return ratio
        diffusivity = self.conductivity / (self.density * self.heat_capacity)
        diffusivity_ratio = diffusivity * base.density * base.heat_capacity / base.conductivity
        size = 0.8938 * (1 + self.diameter / 150e-9) ** -0.0336
        return ratio * np.where(self.sharma, size * _warmth(temperature) ** 0.2777 * diffusivity_ratio**0.01737, 1)


def _warmth(temperature: Array) -> Array:
    """Sharma's 1 + t/70, with t in °C; held well before it would turn negative."""
    return np.asarray(np.maximum(1 + (temperature - 273.15) / 70, 0.1))
