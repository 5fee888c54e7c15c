"""What two streams' measured outlets imply: their duties, the imbalance, the overall coefficient and the fouling."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hxlab.core.arrays import Array
from hxlab.core.batch import OK
from hxlab.core.model import Model
from hxlab.physics.process_exchanger import ProcessExchanger
from hxlab.physics.shell_and_tube.arrangement import correction_factor
from hxlab.physics.streams import Stream
from hxlab.physics.thermal import log_mean
from hxlab.pipelines.calibration.log import Log

SIDES = ("hot", "cold")


@dataclass(frozen=True)
class Balance:
    """By side, over rows: the inlet, and the capacity rate as metered, which is negative for the hot stream.

    A stream that condenses has its saturation temperature as its inlet, and no capacity rate.
    """

    inlets: dict[str, Array]
    rates: dict[str, Array]

    @classmethod
    def of(cls, model: Model, log: Log, rated: pd.DataFrame) -> "Balance | None":
        """None unless the model rates two streams and the log holds an outlet."""
        if not isinstance(model, ProcessExchanger) or not any(f"{side}_outlet" in log.measured for side in SIDES):
            return None
        condenses = rated["condensed_fraction"].to_numpy() > 0
        inlets = {"hot": np.where(condenses, rated["hot_outlet"], log.column("hot.inlet"))}
        inlets["cold"] = log.column("cold.inlet")
        rates = {side: np.full(len(log), np.nan) for side in SIDES}
        for side, sign in zip(SIDES, (-1, 1), strict=True):
            rows = np.flatnonzero((rated["status"] == OK).to_numpy() & ~(condenses & (side == "hot")))
            if len(rows):
                expected = rated[f"{side}_outlet"].to_numpy()
                outlet = log.measured.get(f"{side}_outlet", expected)
                plausible = (outlet > inlets["cold"]) & (outlet < inlets["hot"])
                stream = Stream(model.batch(log.take(rows).columns), side, model.fluids)
                rates[side][rows] = sign * stream.capacity_rate(np.where(plausible, outlet, expected)[rows])
        return cls(inlets, rates)

    def take(self, rows: np.ndarray) -> "Balance":
        """The balance of just these rows."""
        return Balance(*({side: part[side][rows] for side in SIDES} for part in (self.inlets, self.rates)))

    def duties(self, outputs: dict[str, Array]) -> Array:
        """The heat that the hot stream gives and that the cold one takes, at the outlets among `outputs`."""
        changes = {side: outputs.get(f"{side}_outlet", np.nan) - self.inlets[side] for side in SIDES}
        return np.array([self.rates[side] * changes[side] for side in SIDES])

    def duty(self, outputs: dict[str, Array]) -> Array:
        """The mean of the two duties, or the one that is known."""
        hot, cold = self.duties(outputs)
        return np.where(np.isnan(hot), cold, np.where(np.isnan(cold), hot, (hot + cold) / 2))

    def imbalance(self, outputs: dict[str, Array]) -> Array:
        """The hot duty less the cold, over their mean. Heat lost to the room makes it positive."""
        hot, cold = self.duties(outputs)
        with np.errstate(all="ignore"):
            return np.asarray(2 * (hot - cold) / (np.abs(hot) + np.abs(cold)))


def measured_coefficient(balance: Balance, log: Log, area: Array) -> Array:
    """Duty/(area x F x LMTD), from the measured temperatures. A missing outlet follows from the other's duty."""
    duty, inlets, columns = balance.duty(log.measured), balance.inlets, log.columns
    outlets = {}
    for side in SIDES:
        derived = inlets[side] + np.nan_to_num(duty / balance.rates[side])
        read = np.where(np.isnan(balance.rates[side]), np.nan, log.measured.get(f"{side}_outlet", np.nan))
        outlets[side] = np.where(np.isnan(read), derived, read)
    parallel, span = np.asarray(columns.get("flow_direction", "")) == "parallel", inlets["hot"] - inlets["cold"]
    first = np.where(parallel, span, inlets["hot"] - outlets["cold"])
    second = outlets["hot"] - np.where(parallel, outlets["cold"], inlets["cold"])
    with np.errstate(all="ignore"):
        difference = np.where((first > 0) & (second > 0) & (duty > 0), log_mean(first, second), np.nan)
        if "shells" in columns:
            changes = np.array([inlets["hot"] - outlets["hot"], outlets["cold"] - inlets["cold"]])
            larger, smaller = changes.max(axis=0), changes.min(axis=0)
            factor = correction_factor(larger / span, smaller / larger, log.column("shells"))
            difference = difference * np.where((log.column("tube_passes") > 1) & (smaller > 0), factor, 1.0)
        return np.asarray(duty / (area * difference))


def apparent_fouling(model: Model, log: Log, measured: Array, rated: Array) -> Array:
    """The resistance, on the outer tube area, that would bring the clean model to the `measured` coefficient."""
    guess = 1 / measured - 1 / rated + log.column("hot.fouling") + log.column("cold.fouling")
    guess = np.maximum(np.nan_to_num(guess), 0)
    # Rating again near the measured duty puts the films at the measured temperatures.
    hot_inside = log.column("hot_side") == "tube"
    fouled = model.evaluate(log.columns | {"hot.fouling": guess * ~hot_inside, "cold.fouling": guess * hot_inside})
    return np.asarray(guess + 1 / measured - 1 / fouled.outputs["overall_coefficient"])
