"""The inputs with which a calibration adjusts the correlations. At their defaults they change nothing."""

from dataclasses import dataclass, replace

import numpy as np

from hxlab.core.arrays import Array
from hxlab.core.batch import Batch
from hxlab.core.quantities import Adjustable, Input


def _shown_if_changed(*inputs: Input) -> tuple[Input, ...]:
    return tuple(replace(item, used_with=(item.name,)) for item in inputs)


def adjustment_inputs(stream: str) -> tuple[Input, ...]:
    """The keys that adjust one stream's film and friction."""
    side = f"{stream.capitalize()}-side"
    return _shown_if_changed(
        Input(
            f"{stream}.film_multiplier",
            description="Factor on the film coefficient",
            default=1.0,
            above=0,
            label=f"{side} film multiplier",
            adjustable=Adjustable("heat", 0.7, log=True),
        ),
        Input(
            f"{stream}.reynolds_exponent",
            description="n in a further factor on it, (Re/reference_reynolds)^n",
            default=0.0,
            at_least=-0.8,
            at_most=0.8,
            label=f"{side} added Reynolds exponent",
            adjustable=Adjustable("heat", 0.15),
        ),
        Input(
            f"{stream}.reference_reynolds",
            description="Where that factor is 1",
            default=1e4,
            above=0,
            label=f"{side} reference Reynolds number",
        ),
        Input(
            f"{stream}.early_turbulence",
            description="From 0 to 1: how far the turbulent film law holds below Re = 10,000 in a tube or annulus",
            default=0.0,
            at_least=0,
            at_most=1,
            label=f"{side} early turbulence",
            adjustable=Adjustable("heat", 0.7),
        ),
        Input(
            f"{stream}.friction_multiplier",
            description="Factor on the friction of the passage, without its nozzles",
            default=1.0,
            above=0,
            label=f"{side} friction multiplier",
            adjustable=Adjustable("drop", 0.7, log=True),
        ),
        Input(
            f"{stream}.fitting_loss",
            description="Further velocity heads lost in fittings",
            default=0.0,
            at_least=0,
            label=f"{side} fitting loss",
            adjustable=Adjustable("drop"),
        ),
    )


BALANCE_INPUTS = _shown_if_changed(
    *(
        Input(
            f"{stream}.heat_loss",
            "W/K",
            "Conductance from the stream to ambient_temperature, which shifts its outlet",
            default=0.0,
            at_least=0,
            label=f"{stream.capitalize()}-side heat loss",
            adjustable=Adjustable("balance"),
        )
        for stream in ("hot", "cold")
    ),
    Input(
        "flow_meter_factor",
        description="True ratio of the cold flow to the hot, over the given one; each flow takes half of it",
        default=1.0,
        at_least=0.5,
        at_most=2,
        label="Flow-meter factor",
        adjustable=Adjustable("balance", 0.08, log=True),
    ),
)


@dataclass(frozen=True)
class Adjustment:
    """One stream's `adjustment_inputs`, each None if it is neutral in every row."""

    film_multiplier: Array | None = None
    reynolds_exponent: Array | None = None
    reference_reynolds: Array | float = 1e4
    friction_multiplier: Array | None = None
    fitting_loss: Array | None = None
    early_turbulence: Array | None = None

    @classmethod
    def read(cls, batch: Batch, stream: str) -> "Adjustment":
        """Neutral if the model has no such inputs."""

        def unless(key: str, neutral: float) -> Array | None:
            values = batch.columns.get(f"{stream}.{key}")
            return None if values is None or (len(values) == 1 and values[0] == neutral) else values

        return cls(
            unless("film_multiplier", 1),
            unless("reynolds_exponent", 0),
            batch.columns.get(f"{stream}.reference_reynolds", 1e4),
            unless("friction_multiplier", 1),
            unless("fitting_loss", 0),
            unless("early_turbulence", 0),
        )

    def film(self, coefficient: Array, reynolds: Array) -> Array:
        """The adjusted film coefficient."""
        if self.film_multiplier is not None:
            coefficient = coefficient * self.film_multiplier
        if self.reynolds_exponent is not None:
            coefficient = coefficient * (reynolds / self.reference_reynolds) ** self.reynolds_exponent
        return coefficient

    def friction(self, friction: Array) -> Array:
        """The adjusted friction factor, or the drop that it causes."""
        return friction if self.friction_multiplier is None else friction * self.friction_multiplier

    def with_fittings(self, drop: Array, density: Array, velocity: Array) -> Array:
        """A pressure drop with that of the fittings."""
        return drop if self.fitting_loss is None else drop + self.fitting_loss * (0.5 * density * velocity**2)


NEUTRAL = Adjustment()


def true_flows(batch: Batch) -> Batch:
    """The batch with `flow_meter_factor` shared between its flows, since a balance cannot say which meter errs."""
    if (batch["flow_meter_factor"] == 1).all():
        return batch
    half = np.sqrt(batch["flow_meter_factor"])
    flows = {"hot.flow": batch["hot.flow"] / half, "cold.flow": batch["cold.flow"] * half}
    return Batch({**batch.columns, **flows, "flow_meter_factor": np.ones(1)}, batch.size)


def outlet_after_loss(inlet: Array, outlet: Array, ambient: Array, transfer_units: Array) -> Array:
    """An outlet, less what the stream loses to the room at its mean temperature. It holds while that loss is small."""
    return np.asarray(outlet + ((inlet + outlet) / 2 - ambient) * np.expm1(-transfer_units))
