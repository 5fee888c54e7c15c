"""Design under uncertainty: any model, scored over the same Sobol scenarios for every design."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hxlab.core.arrays import Array, Columns, Value
from hxlab.core.batch import Batch, Evaluation
from hxlab.core.charts import Chart
from hxlab.core.errors import InputError
from hxlab.core.model import ClosedForm, Model
from hxlab.core.quantities import Input, Output
from hxlab.datasets.uncertainty.distributions import Discrete, Distribution, Normal
from hxlab.datasets.uncertainty.statistics import GROUP, Probability, Statistic

FEWEST_SCENARIOS, MOST_SCENARIOS = 4, 2**16
TOLERATED_FAILURES = 0.05
_FRESH_SCENARIOS = 2048
FAILED_SHARE = "failed_scenario_share"


class UncertainModel(Model):
    """A model whose own outputs are those at nominal conditions, with `statistics` over the scenarios added.

    A design fails if it does at nominal conditions, or in more than a share `tolerated_failures` of the scenarios.
    """

    def __init__(
        self,
        model: Model,
        distributions: Mapping[str, Distribution],
        statistics: Sequence[Statistic] = (),
        *,
        scenarios: int = 128,
        seed: int = 0,
        tolerated_failures: float = TOLERATED_FAILURES,
    ) -> None:
        from scipy.stats import qmc

        if not distributions:
            raise InputError("No input is uncertain. Give at least one a distribution.")
        self.model, self.scenarios, self.seed, self.tolerated_failures = model, scenarios, seed, tolerated_failures
        self._declared = {declared.name: declared for declared in model.inputs}
        # Sorted, so that the order in which they were written does not change the scenarios.
        self.distributions = {name: self._fitted(name, distributions[name]) for name in sorted(distributions)}
        self.statistics = {statistic.name: statistic for statistic in statistics}
        points = qmc.Sobol(len(distributions), seed=seed).random_base2(math.ceil(math.log2(scenarios)))
        self._shares = np.clip(points[:scenarios], 1e-9, 1 - 1e-9)

        self.name, self.inputs, self.outputs = model.name, model.inputs, (*model.outputs, *self._added_outputs())
        self.vectorised, self.noiseless, self.length_input = model.vectorised, model.noiseless, model.length_input
        self.revision, self.runs_per_design = model.revision, (scenarios + 1) * model.runs_per_design
        self.chunk_rows = max(4 * model.chunk_rows // (scenarios + 1), 1)
        self.caveats = (
            *model.caveats,
            f"Means, percentiles and probabilities are estimates from {scenarios:,} scenarios, in which the uncertain "
            "inputs vary independently. Other outputs are at nominal conditions.",
        )

    def _fitted(self, name: str, distribution: Distribution) -> Distribution:
        declared = self._declared[name]
        if (declared.kind != "real" or declared.choices) and not isinstance(distribution, Discrete):
            raise InputError(f"{name} takes only certain values, so its distribution must be a list of choices.")
        return _within_bounds(distribution, declared) if isinstance(distribution, Normal) else distribution

    def _added_outputs(self) -> list[Output]:
        outputs = {output.name: output for output in self.model.outputs}
        for name in self.statistics:
            if name in outputs or name in self._declared:
                raise InputError(f'{self.model.name} already uses the name "{name}". Rename that input or output.')
        added = [statistic.declare(outputs[statistic.output]) for statistic in self.statistics.values()]
        words = "Share of the scenarios that could not be rated"
        return [*added, Output(FAILED_SHARE, "", words, group=GROUP, label="Share of failed scenarios")]

    def rule_out(self, batch: Batch, result: Evaluation) -> None:
        self.model.rule_out(batch, result)

    def charts(self, design: Mapping[str, Value]) -> Sequence[Chart]:
        return self.model.charts(design)

    def closed_forms(self, columns: Columns) -> Mapping[str, ClosedForm]:
        return self.model.closed_forms(columns)

    def fingerprint(self) -> str:
        return f"{self.model.fingerprint()} under {self.identity}"

    @property
    def identity(self) -> str:
        """What decides the scenarios and the statistics. Stored ledgers are matched by this text."""
        return repr((self.distributions, self.statistics, self.scenarios, self.seed, self.tolerated_failures))

    def around(self, model: Model, *, scenarios: int | None = None) -> "UncertainModel":
        """The same statistics of another model, over the same scenarios or the first few of them."""
        return UncertainModel(
            model,
            self.distributions,
            list(self.statistics.values()),
            scenarios=scenarios or self.scenarios,
            seed=self.seed,
            tolerated_failures=self.tolerated_failures,
        )

    @property
    def probabilities(self) -> list[Probability]:
        """The statistics that count how often each limit is kept."""
        return [statistic for statistic in self.statistics.values() if isinstance(statistic, Probability)]

    def afresh(self) -> "UncertainModel":
        """The `probabilities` over many other scenarios. A search adapts to its own, so they are no fair test."""
        return UncertainModel(
            self.model,
            self.distributions,
            self.probabilities,
            scenarios=max(_FRESH_SCENARIOS, min(2 * self.scenarios, MOST_SCENARIOS)),
            seed=self.seed + 1,
            tolerated_failures=1.0,
        )

    def drawn(self, name: str, nominal: Any) -> Any:
        """One uncertain input's values: a row for each nominal value, and a column for each scenario."""
        shares, nominal = self._shares[:, list(self.distributions).index(name)], np.asarray(nominal)[:, None]
        return np.broadcast_to(self.distributions[name].values(nominal, shares), (len(nominal), self.scenarios))

    def scenario_inputs(self, batch: Batch) -> dict[str, Any]:
        """The wrapped model's inputs: for each design in turn, nominal conditions and then every scenario."""
        columns = {
            name: column if len(column) == 1 else np.repeat(column, self.scenarios + 1)
            for name, column in batch.columns.items()
        }
        for name in self.distributions:
            columns[name] = np.column_stack([batch.full(name), self.drawn(name, batch.full(name))]).ravel()
        return columns

    def compute(self, batch: Batch, result: Evaluation) -> Mapping[str, Array]:
        return self.summarise(self.model.evaluate(self.scenario_inputs(batch)), result)

    def summarise(self, rated: Evaluation, result: Evaluation) -> Mapping[str, Array]:
        """The outputs of the designs in `result`, from the wrapped model's answer to `scenario_inputs`."""
        shape = (len(result), self.scenarios + 1)
        values = {name: column.reshape(shape) for name, column in rated.outputs.items()}
        outputs = {name: column[:, 0] for name, column in values.items()}
        outputs |= {name: statistic.of(values[statistic.output][:, 1:]) for name, statistic in self.statistics.items()}
        ok, reasons = rated.ok.reshape(shape), rated.reason.reshape(shape)
        outputs[FAILED_SHARE] = np.mean(~ok[:, 1:], axis=1)

        def reason(row: int) -> str:
            first = reasons[row, np.argmin(ok[row])]
            words = f"{np.sum(~ok[row])} of {self.scenarios} scenarios failed, the first because: {first}"
            return words if ok[row, 0] else str(first)

        unknown = np.any([np.isnan(outputs[name]) for name in (*self.statistics, FAILED_SHARE)], axis=0)
        result.fail(~ok[:, 0] | (outputs[FAILED_SHARE] > self.tolerated_failures) | unknown, reason)
        result.warn(outputs[FAILED_SHARE] > 0, "Some scenarios failed: they count as misses, and are left out of means")
        for message, where in rated.warnings.items():
            nominal = where.reshape(shape)[:, 0]
            result.warn(nominal, message)
            result.warn(where.reshape(shape).any(axis=1) & ~nominal, f"In some scenarios: {message}")
        return outputs


def _within_bounds(normal: Normal, declared: Input) -> Normal:
    """A normal distribution's tails must not reach values that the input cannot have, such as negative fouling."""
    lows = [bound for bound in (normal.min, declared.above, declared.at_least) if bound is not None]
    highs = [bound for bound in (normal.max, declared.at_most) if bound is not None]
    return replace(normal, min=float(max(lows)), max=float(min(highs)))
