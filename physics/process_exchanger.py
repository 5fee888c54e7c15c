"""What the kinds that rate given hardware for two process streams have in common."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np

from hxlab.core.arrays import Array, Value
from hxlab.core.batch import Batch, Evaluation
from hxlab.physics.adjustments import outlet_after_loss
from hxlab.physics.condensing.saturation import read_saturation
from hxlab.physics.condensing.stream import CondensingStream
from hxlab.physics.exchanger import Exchanger
from hxlab.physics.limits import UsualLimit, warn_outside
from hxlab.physics.process import Process, read_process, rule_out_process

_UNASKED = "hot.inlet is within 1 K of saturation, so the hot stream is taken"


class ProcessExchanger(Exchanger):
    """Closes the energy balance, decides the hot stream's phase, and warns of the kind's usual limits."""

    can_condense: ClassVar[bool] = True

    @abstractmethod
    def rule_out_hardware(self, batch: Batch, result: Evaluation) -> None:
        """Fail the rows that could not be built."""

    @abstractmethod
    def rate(self, batch: Batch, process: Process, result: Evaluation) -> Mapping[str, Array]:
        """Every output of rows whose hot streams either all condense or all do not."""

    def usual_limits(self, batch: Batch, process: Process) -> Sequence[UsualLimit]:
        """The ranges of outputs that a buildable design keeps."""
        return ()

    def rule_out(self, batch: Batch, result: Evaluation) -> None:
        saturation = rule_out_process(batch, result, self.fluids)
        if not self.can_condense:
            result.fail(
                saturation.condenses,
                f'the hot stream condenses, which kind = "{self.name}" cannot rate. Use a shell-and-tube or a '
                'double-pipe, or set hot.phase = "single"',
            )
        self.rule_out_hardware(batch, result)

    def compute(self, batch: Batch, result: Evaluation) -> Mapping[str, Array]:
        saturation = read_saturation(batch, self.fluids)
        condenses = saturation.condenses
        result.warn(saturation.unasked & condenses, f'{_UNASKED} to condense. For a liquid, set hot.phase = "single"')
        result.warn(
            saturation.unasked & ~condenses, f'{_UNASKED} as a liquid. For a vapour, set hot.phase = "condensing"'
        )
        if condenses.all() or not condenses.any():
            return self._rate_alike(batch, result, condensing=bool(condenses.all()))
        for condensing in (False, True):
            rows = np.flatnonzero(condenses == condensing)
            part = Evaluation.start(len(rows))
            part.warnings = {message: where[rows] for message, where in result.warnings.items()}
            part.outputs = dict(self._rate_alike(batch.take(rows), part, condensing=condensing))
            result.place(rows, part)
        return dict(result.outputs)

    def one_design(self, design: Mapping[str, Value]) -> tuple[Batch, Process]:
        """The batch and the streams of a design that can exist."""
        batch = self.batch(design)
        condensing = bool(read_saturation(batch, self.fluids).condenses.all())
        return batch, read_process(batch, self.fluids, Evaluation.start(batch.size), condensing=condensing)

    def _rate_alike(self, batch: Batch, result: Evaluation, *, condensing: bool) -> Mapping[str, Array]:
        process = read_process(batch, self.fluids, result, condensing=condensing)
        outputs = dict(self.rate(batch, process, result))
        for stream in (process.hot, process.cold):
            if (loss := batch[f"{stream.name}.heat_loss"]).any() and not stream.condenses:
                name, ambient = f"{stream.name}_outlet", batch["ambient_temperature"]
                units = loss / stream.capacity_rate(outputs[name])
                outputs[name] = outlet_after_loss(stream.inlet, outputs[name], ambient, units)
        warn_outside(self.usual_limits(batch, process), outputs, result)
        if isinstance(process.hot, CondensingStream):
            result.warn(
                outputs["pressure_drop_hot"] > process.hot.greatest_drop(outputs["cold_outlet"]),
                "the hot stream's pressure drop lowers its saturation temperature by over a tenth of the approach, "
                "which is not allowed for",
            )
        return outputs
