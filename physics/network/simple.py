"""Simple units, as the literature on synthesis has them: pure counterflow, a fixed coefficient and a cost law."""

from dataclasses import dataclass

from hxlab.physics.network.structure import Flowsheet


@dataclass(frozen=True)
class UnitCost:
    """A unit costs fixed + coefficient x (area in m²)^exponent dollars a year."""

    fixed: float
    coefficient: float
    exponent: float

    def of(self, area: float) -> float:
        """The annual cost of this area."""
        return float(self.fixed + self.coefficient * area**self.exponent)


def overall_coefficient(network: Flowsheet, hot: str, cold: str) -> float | None:
    """A utility's own overall coefficient, or else that of the two films and any fouling. None if a film is unknown."""
    utility = network.utilities.get(hot) or network.utilities.get(cold)
    if utility and utility.coefficient is not None:
        return utility.coefficient
    resistance = 0.0
    for side in map(network.side, (hot, cold)):
        if side.film_coefficient is None:
            return None
        resistance += 1 / side.film_coefficient + float(side.inputs.get("fouling", 0.0))
    return 1 / resistance
