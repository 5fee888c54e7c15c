"""The paper's Table 4, a textbook hairpin, and Table 5, its four optimal trains."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from hxlab.core.arrays import Array
from hxlab.experiments.papers.hajabdollahi.setting import (
    FLUIDS,
    PAPER_FIT,
    PHYSICAL,
    SHELL_UNKNOWN,
    TABLE_5,
    TABLE_5_COSTS,
    TABLE_5_EFFECTIVENESS,
)
from hxlab.experiments.reproduction import Basis, Comparison, Context, compare_numbers
from hxlab.physics.correlations.ducts import DuctFlow, DuctLaws
from hxlab.physics.correlations.friction import filonenko_friction
from hxlab.physics.correlations.nusselt import prandtl_nusselt
from hxlab.physics.kinds.multi_tube.geometry import hairpin_geometry
from hxlab.physics.kinds.multi_tube.model import VELOCITY_LIMITS, MultiTube
from hxlab.physics.kinds.multi_tube.passages import Bundle, Tubes
from hxlab.physics.kinds.multi_tube.quantities import STEEL_CONDUCTIVITY
from hxlab.physics.streams.single_phase import SinglePhaseStream
from hxlab.physics.thermal import wall_resistance
from hxlab.physics.two_stream.ducts import DuctPassage
from hxlab.physics.two_stream.film import Film

_TABLE_4 = {
    "tube film coefficient (W/(m² K))": (4648, 4551.7),
    "shell film coefficient (W/(m² K))": (1345, 1461.4),
    "overall coefficient (W/(m² K))": (622, 637),
    "tube Fanning factor": (0.0041, 0.0042),
    "shell Fanning factor": (0.0070, 0.0074),
    "tube pressure drop (Pa)": (460, 464.5),
    "shell pressure drop (Pa)": (2876.4, 3110),
}
"""The book's value as the paper prints it, and that of the authors' code."""
_HAIRPIN = {
    **{"hot.fluid": "water", "hot.flow": 1.361, "hot.inlet": 413.15, "hot.pressure": 6e5, "hot.fouling": 1.76e-4},
    **{"cold.fluid": "water", "cold.flow": 5000 / 3600, "cold.inlet": 293.15, "cold.fouling": 3.52e-4},
    **{"tubes": 1, "hairpins": 1, "leg_length": 3.5, "tube_inner_diameter": 0.0525, "tube_wall": 0.0039},
}
_RECALLED = "By the book's own laws, with its inputs as we recall them."
_PIPE_BORE, _FLOW_LENGTH = 0.0779, 7.0
_MEAN_TEMPERATURES = (405.65, 300.65)


def _book_laws(to_hydraulic: Array) -> DuctLaws:
    """Prandtl's analogy with Filonenko's friction. `to_hydraulic` moves its Nusselt number to that diameter."""

    def friction(film: DuctFlow) -> Array:
        return filonenko_friction(film.reynolds)

    return DuctLaws(
        lambda film: to_hydraulic * prandtl_nusselt(film.reynolds, film.properties.prandtl, friction(film)), friction
    )


def table_4() -> pd.DataFrame:
    """Kakac and Liu's water-to-water hairpin, by the book's own laws and by those of the multi-tube model."""
    model = MultiTube()
    narrow = model.batch(_HAIRPIN)
    stretch = _PIPE_BORE / hairpin_geometry(narrow).shell_diameter
    batch = model.batch({**_HAIRPIN, "pitch_ratio": narrow["pitch_ratio"] * stretch})
    geometry = replace(hairpin_geometry(batch), flow_length=np.array([_FLOW_LENGTH]))
    streams = [SinglePhaseStream(batch, name, {}) for name in ("hot", "cold")]
    states = [stream.state_at(np.array([mean])) for stream, mean in zip(streams, _MEAN_TEMPERATURES, strict=True)]
    wall = wall_resistance(geometry.inner_diameter, geometry.outer_diameter, np.array([STEEL_CONDUCTIVITY]))

    def column(passages: Sequence[DuctPassage]) -> Array:
        films = [Film(*each, np.ones(1)) for each in zip(streams, passages, states, strict=True)]
        overall = 1 / (wall + sum(film.resistance + film.stream.fouling * film.passage.area_ratio for film in films))
        factors = [passage.friction_factor(film.flow) / 4 for passage, film in zip(passages, films, strict=True)]
        drops = [sum(film.passage.friction(film.flow).values()) for film in films]
        return np.ravel([*(film.coefficient for film in films), overall, *factors, *drops])

    ours = [Tubes(geometry, np.ones(1)), Bundle(geometry, np.ones(1))]
    books = [
        DuctPassage(side.name, side.duct, side.length, _book_laws(side.diameter / bore))
        for side, bore in zip(ours, (geometry.inner_diameter, geometry.heated_diameter), strict=True)
    ]
    table = pd.DataFrame(_TABLE_4.values(), columns=["book, as printed", "authors' code"])
    table.insert(0, "quantity", list(_TABLE_4))
    table["book's laws"] = column(books)
    table["multi-tube laws"] = column(ours)
    return table


def check_table_4(context: Context) -> list[Comparison]:
    """The validation case: against the book by its own laws, and against the authors' code by ours."""
    table = table_4()
    context.save_table("table-4", table)
    context.report.heading("Table 4: the validation case")
    context.report.text(
        "This is a single tube with water on both sides, so it tests neither the bundle, the oil, the particles nor "
        "the cost. The paper prints no inputs for it; ours are those of Kakac and Liu's example, as we recall them."
    )
    context.report.table(table)
    rows = []
    for quantity, book, authors, by_book, by_model in table.itertuples(index=False):
        rows.append(compare_numbers(f"Table 4, the book's {quantity}", book, by_book, tolerance=0.05, note=_RECALLED))
        unknown = not quantity.startswith("tube")
        rows.append(
            compare_numbers(
                f"Table 4, the authors' {quantity}",
                authors,
                by_model,
                tolerance=0.05,
                basis="not reproducible" if unknown else "independent check",
                note="The paper does not give its shell-side laws." if unknown else "",
            )
        )
    return rows


def check_table_5(context: Context) -> list[Comparison]:
    """The four printed designs, rated by both presets."""
    bases: dict[str, tuple[Basis, str]] = {
        PHYSICAL.name: ("not reproducible", SHELL_UNKNOWN),
        PAPER_FIT.name: ("calibration", "The shell diameters and the cost factor were chosen to fit this table."),
    }
    rated = {preset.name: preset.rate(TABLE_5).outputs for preset in (PHYSICAL, PAPER_FIT)}
    rows = [
        compare_numbers(
            f"Table 5, {fluid}: tube velocity at its lower limit (m/s)",
            VELOCITY_LIMITS[0],
            velocity,
            tolerance=0.03,
            note="The limit is printed; that the optima lie on it confirms the flow area and the densities.",
        )
        for fluid, velocity in zip(FLUIDS, rated[PHYSICAL.name]["velocity_cold"], strict=True)
    ]
    printed = {"effectiveness": [TABLE_5_EFFECTIVENESS] * len(FLUIDS), "annual_cost": TABLE_5_COSTS}
    for preset, (basis, note) in bases.items():
        for output, values in printed.items():
            rows += [
                compare_numbers(f"Table 5, {fluid}: {output}, {preset}", *pair, tolerance=0.05, basis=basis, note=note)
                for fluid, *pair in zip(FLUIDS, values, rated[preset][output], strict=True)
            ]
    table = pd.concat(pd.DataFrame({"preset": name, "coolant": list(FLUIDS), **rated[name]}) for name in rated)
    context.save_table("table-5", table)
    _show_table_5(context, table)
    return rows


def _show_table_5(context: Context, table: pd.DataFrame) -> None:
    context.report.heading("Table 5: the four optimal designs")
    context.report.text(
        f"The paper gives each an effectiveness of {TABLE_5_EFFECTIVENESS:g}. {SHELL_UNKNOWN} The physical preset is "
        "the multi-tube model with engine oil. paper_fit is a calibration to this table, never to design with."
    )
    shown = {
        "preset": table["preset"],
        "coolant": table["coolant"],
        "effectiveness": table["effectiveness"],
        "duty (kW)": table["duty"] / 1e3,
        "annual cost ($/yr)": table["annual_cost"],
        "printed cost ($/yr)": TABLE_5_COSTS * 2,
        "oil pressure drop (kPa)": table["pressure_drop_hot"] / 1e3,
        "tube velocity (m/s)": table["velocity_cold"],
    }
    context.report.table(pd.DataFrame({name: list(values) for name, values in shown.items()}))
