"""The double-pipe exchanger: hairpins in series and in parallel branches."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from hxlab.core.arrays import Array, Value
from hxlab.core.batch import Batch, Evaluation
from hxlab.core.charts import Chart
from hxlab.physics.breakdown import Breakdown
from hxlab.physics.double_pipe.charts import temperature_chart
from hxlab.physics.double_pipe.circuit import Circuit
from hxlab.physics.double_pipe.geometry import implied_values, rule_out_geometry
from hxlab.physics.double_pipe.laws import LAWS
from hxlab.physics.double_pipe.quantities import INPUTS, OPTIONS, OUTPUTS
from hxlab.physics.double_pipe.rating import SolvedCircuit
from hxlab.physics.double_pipe.solver import solve
from hxlab.physics.fluids.fluid import Fluid
from hxlab.physics.limits import UsualLimit, gas_velocity, liquid_velocity
from hxlab.physics.optional import given_or
from hxlab.physics.process import CROSS, Process
from hxlab.physics.process_exchanger import ProcessExchanger

_LIQUID_VELOCITIES = {"tube": (0.8, 4.0), "annulus": (0.3, 4.0)}
_FOR_ANY_FLUID = (
    UsualLimit(
        "diameter_ratio",
        high=0.85,
        too_high="the tube is over 0.85 of the pipe's bore, so the annulus is hard to keep open",
    ),
    UsualLimit("tube_slenderness", high=300, too_high="a leg is over 300 tube diameters long, so the tube may sag"),
    UsualLimit(
        "area",
        high=50,
        too_high="the area is over 50 m², beyond the usual size of hairpins and the range of their cost law",
    ),
)


class DoublePipe(ProcessExchanger):
    """Rates hairpins or straight pipes, as in `DoublePipe(fidelity="segmented").evaluate(columns)`."""

    name = "double-pipe"
    revision = 2
    options = OPTIONS
    inputs = INPUTS
    outputs = OUTPUTS
    length_input = "leg_length"
    caveats = ("The default prices are rough placeholders: set your own under [economics] before you rely on a cost.",)

    def __init__(self, *, fluids: Mapping[str, Fluid] | None = None, **settings: Any) -> None:
        super().__init__(fluids=fluids, **settings)
        self._segmented = self.settings["fidelity"] == "segmented"
        self._segments = int(self.settings["segments"]) if self._segmented else 1
        self._correct_for_wall = self.settings["wall_viscosity"] == "corrected"
        self.chunk_rows = 2**15 // self._segments

    def rule_out_hardware(self, batch: Batch, result: Evaluation) -> None:
        rule_out_geometry(batch, result)

    def usual_limits(self, batch: Batch, process: Process) -> Sequence[UsualLimit]:
        limits, hot_in_tube = list(_FOR_ANY_FLUID), batch.matches("hot_side", "tube")
        for side, holds_hot in (("tube", hot_in_tube), ("annulus", ~hot_in_tube)):
            liquid = np.where(holds_hot, process.hot.liquid, process.cold.liquid)
            limits += [liquid_velocity(side, *_LIQUID_VELOCITIES[side], liquid), gas_velocity(side, ~liquid)]
        return limits

    def rate(self, batch: Batch, process: Process, result: Evaluation) -> Mapping[str, Array]:
        rating = self.solved(batch, process, result)
        circuit, duty, margin = rating.circuit, rating.profile.duty, np.zeros(1)
        if process.asked.any():
            margin = circuit.hairpins.area / self.required_area(circuit, given_or(process.duty, duty)) - 1
            result.fail(process.asked & np.isnan(margin), f"{CROSS}, or use counterflow")
        return rating.outputs() | process.outputs(duty, circuit.hairpins.area, margin, result)

    def charts(self, design: Mapping[str, Value]) -> Sequence[Chart]:
        if not self.evaluate(design).ok.all():
            return []
        with np.errstate(all="ignore"):
            return [temperature_chart(self.solved(*self.one_design(design), Evaluation.start(1)))]

    def implied(self, design: Mapping[str, Value]) -> dict[str, float]:
        return implied_values(self.batch(design))

    def breakdown(self, design: Mapping[str, Value]) -> Breakdown:
        """The working behind the results of one design that can be rated."""
        with np.errstate(all="ignore"):
            return self.solved(*self.one_design(design), Evaluation.start(1)).breakdown()

    def circuit(self, batch: Batch, process: Process) -> Circuit:
        """The streams in the hardware, with the correlations that the options name."""
        developing = self.settings["laminar_flow"] == "developing"
        return Circuit(batch, process.hot, process.cold, LAWS[self.settings["correlation"]], developing=developing)

    def required_area(self, circuit: Circuit, duty: Array) -> Array:
        """The area that a duty needs; NaN if the temperatures would cross."""
        return circuit.required_area(circuit.profile(duty, self._segments, correct_for_wall=self._correct_for_wall))

    def solved(self, batch: Batch, process: Process, result: Evaluation) -> SolvedCircuit:
        """The circuit at the duty that it delivers."""
        circuit = self.circuit(batch, process)
        profile, converged = solve(circuit, self._segments, correct_for_wall=self._correct_for_wall)
        rating = SolvedCircuit(circuit, profile)
        rating.check(result)
        advice = "" if circuit.laws.blends else ". This correlation may have no solution here: use the default one"
        result.fail(~converged, f"the duty did not converge{advice}")
        (rating.check_segments if self._segmented else rating.check_lumping)(result)
        return rating
