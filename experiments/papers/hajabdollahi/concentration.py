"""Particles added to one fixed train (the paper's graph 6), and which property does the work."""

from dataclasses import replace

import numpy as np
import pandas as pd

from hxlab.core.arrays import Array
from hxlab.core.charts import Axis, Chart, Series
from hxlab.experiments.papers.hajabdollahi.setting import FLUIDS, FULL_FRACTION, PARTICLES, PHYSICAL, TABLE_5, listed
from hxlab.experiments.reproduction import Comparison, Context, compare_claim
from hxlab.physics.fluids.table import TableFluid
from hxlab.physics.kinds.multi_tube.model import MultiTube
from hxlab.physics.streams.single_phase import SinglePhaseStream

_WATER_TRAIN = {name: values[0] for name, values in TABLE_5.items()}
_FRACTIONS = np.linspace(0, FULL_FRACTION, 21)
_RISING = ("effectiveness", "annual_cost", "pressure_drop_cold", "film_coefficient_cold", "overall_coefficient")
_CHARTS = {
    "effectiveness": "Effectiveness",
    "annual_cost": "Annual cost",
    "duty": "Duty",
    "film_coefficient_cold": "Tube film coefficient",
}


def gains_by_cause() -> pd.DataFrame:
    """The gain in effectiveness of Table 5's water train when its coolant takes some of a nanofluid's properties."""
    temperatures = np.linspace(285, 360, 76)
    gains = {}
    for name in PARTICLES:
        full = {**_WATER_TRAIN, "cold.particle": FLUIDS[name], "cold.particle_fraction": FULL_FRACTION}
        stream = SinglePhaseStream(PHYSICAL.model.batch({**PHYSICAL.fixed, **full}), "cold", {})
        water, mixed = stream.base_properties(temperatures[:, None]), stream.properties(temperatures[:, None])
        coolants = {
            "water": water,
            "heat capacity alone": replace(water, heat_capacity=mixed.heat_capacity),
            "all but heat capacity": replace(mixed, heat_capacity=water.heat_capacity),
            "all": mixed,
        }
        fluids = {
            label: TableFluid(temperature=temperatures, **{key: column[:, 0] for key, column in vars(coolant).items()})
            for label, coolant in coolants.items()
        }
        rated = replace(PHYSICAL, model=MultiTube(fluids=fluids, fidelity="lumped")).rate(
            {**_WATER_TRAIN, "cold.fluid": list(fluids)}
        )
        effectiveness = pd.Series(rated.outputs["effectiveness"], index=list(fluids))
        gains[name] = effectiveness[1:] / effectiveness["water"] - 1
    return pd.DataFrame(gains).T


def check_concentration(context: Context, gains: pd.DataFrame) -> list[Comparison]:
    """Sweep the fraction in Table 5's water train, with the mixture rule that is plain water at zero."""
    design = {**_WATER_TRAIN, "cold.particle_fraction": _FRACTIONS, "cold.mixture_rule": "sharma-normalised"}
    sweeps = {name: PHYSICAL.rate({**design, "cold.particle": FLUIDS[name]}).outputs for name in PARTICLES}
    tables = (pd.DataFrame({"particle": name, "fraction": _FRACTIONS, **rated}) for name, rated in sweeps.items())
    context.save_table("concentration", pd.concat(tables))
    changes = {
        output: np.array([rated[output] / rated[output][0] - 1 for rated in sweeps.values()])
        for output in {*_CHARTS, *_RISING}
    }
    _show(context, changes, gains)

    def claim(output: str, words: str, *, holds: bool, about: str = "") -> Comparison:
        unknown = output == "annual_cost"
        return compare_claim(
            f"Concentration: {about}{output}",
            words,
            f"At a fraction of {FULL_FRACTION:g}: {listed(changes[output][:, -1])}",
            holds=holds,
            basis="not reproducible" if unknown else "independent check",
            note="The paper names neither its oil nor the mass of particles that it pays for." if unknown else "",
        )

    steps = {output: np.diff(values[:, -1]) for output, values in changes.items()}
    return [
        *(claim(name, "Particles raise it", holds=all(changes[name][:, -1] > 0)) for name in _RISING),
        claim(
            "effectiveness",
            "CuO's is highest, Al2O3's lowest",
            holds=all(steps["effectiveness"] < 0),
            about="order of ",
        ),
        claim(
            "annual_cost", "CuO's is lowest, Al2O3's highest", holds=all(steps["annual_cost"] > 0), about="order of "
        ),
        compare_claim(
            "Cause of the gain in effectiveness",
            "Higher conductivity improves the heat transfer",
            f"Heat capacity alone gives {listed(gains['heat capacity alone'])}; "
            f"all the other properties give {listed(gains['all but heat capacity'])}",
            holds=bool((gains["all but heat capacity"] > 0.1 * gains["all"]).all()),
            note="The paper names the lower capacity rate too. This would hold if the rest gave a tenth of the gain.",
        ),
    ]


def _show(context: Context, changes: dict[str, Array], gains: pd.DataFrame) -> None:
    def chart(output: str, title: str) -> Chart:
        curves = [
            Series(name, _FRACTIONS, 100 * changes[output][at], colour=at + 1) for at, name in enumerate(PARTICLES)
        ]
        return Chart(title, Axis("Particle fraction"), Axis("Change from water (%)"), curves)

    context.report.heading("Sensitivity to concentration (graph 6)")
    context.report.text(
        "Particles are added to the water train of Table 5 at the same mass flow. Sharma's rules do not return to "
        "water as the particles vanish, so these curves use the normalised rules, which do."
    )
    context.report.charts(*(chart(output, title) for output, title in _CHARTS.items()))
    shown = (100 * gains).rename_axis("particle").reset_index()
    context.report.table(shown, "Gain in effectiveness (%) when the coolant takes these properties of the nanofluid")
