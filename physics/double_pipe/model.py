"""The double-pipe exchanger: hairpins in series and in parallel branches."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from hxlab.core.arrays import Array, Value
from hxlab.core.batch import Batch, Evaluation
from hxlab.core.charts import Chart
from hxlab.physics.double_pipe.charts import temperature_chart
from hxlab.physics.double_pipe.circuit import Circuit
from hxlab.physics.double_pipe.geometry import rule_out_geometry
from hxlab.physics.double_pipe.laws import LAWS
from hxlab.physics.double_pipe.quantities import INPUTS, OPTIONS, OUTPUTS
from hxlab.physics.double_pipe.rating import SolvedCircuit
from hxlab.physics.double_pipe.solver import solve
from hxlab.physics.exchanger import Exchanger
from hxlab.physics.fluids.fluid import Fluid
from hxlab.physics.streams import Stream
from hxlab.physics.two_stream import rule_out_streams


class DoublePipe(Exchanger):
    """Rates hairpins with single-phase streams, as in `DoublePipe(fidelity="segmented").evaluate(columns)`."""

    name = "double-pipe"
    revision = 1
    options = OPTIONS
    inputs = INPUTS
    outputs = OUTPUTS
    length_input = "leg_length"
    caveats = ("The default prices are rough placeholders: set your own under [economics] before you rely on a cost.",)

    def __init__(self, *, fluids: Mapping[str, Fluid] | None = None, **settings: Any) -> None:
        super().__init__(fluids=fluids, **settings)
        self._segmented = self.settings["fidelity"] == "segmented"
        self._segments = int(self.settings["segments"]) if self._segmented else 1
        self.chunk_rows = 2**15 // self._segments

    def rule_out(self, batch: Batch, result: Evaluation) -> None:
        rule_out_geometry(batch, result)
        rule_out_streams(batch, result, self.fluids)

    def compute(self, batch: Batch, result: Evaluation) -> Mapping[str, Array]:
        return self._rate(batch, result).outputs()

    def charts(self, design: Mapping[str, Value]) -> Sequence[Chart]:
        if not self.evaluate(design).ok.all():
            return []
        with np.errstate(all="ignore"):
            return [temperature_chart(self._rate(self.batch(design), Evaluation.start(1)))]

    def _rate(self, batch: Batch, result: Evaluation) -> SolvedCircuit:
        hot, cold = Stream(batch, "hot", self.fluids), Stream(batch, "cold", self.fluids)
        laws, developing = LAWS[self.settings["correlation"]], self.settings["laminar_flow"] == "developing"
        circuit = Circuit(batch, hot, cold, laws, developing=developing)
        profile, converged = solve(circuit, self._segments, correct_for_wall=self._segmented)
        rating = SolvedCircuit(circuit, profile)
        rating.check(result)
        advice = "" if laws.blends else ". This correlation may have no solution here: use the default one"
        result.fail(~converged, f"the duty did not converge{advice}")
        (rating.check_segments if self._segmented else rating.check_lumping)(result)
        return rating
