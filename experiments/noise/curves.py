"""Curves of test error against dose, with their intervals."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from hxlab.experiments.cross_validation.runner import Runner
from hxlab.experiments.cross_validation.statistics import geometric_interval
from hxlab.experiments.cross_validation.trial import Disturbance, Variant
from hxlab.experiments.noise.disturbances import ADDED_KINDS, AddedInputs, Level, MeasurementNoise, Stage

IRRELEVANT, INPUTS, TARGETS = STUDIES = ("irrelevant", "inputs", "targets")
PLAIN, BAYESIAN = TRAINERS = ("plain", "bayesian")


@dataclass(frozen=True)
class Curve:
    """One kind of disturbance at each dose. Dose 0 is the table as it is."""

    study: str
    kind: str
    doses: Mapping[float, Disturbance | None]


def plan_curves(
    studies: Sequence[str],
    *,
    added: Sequence[int],
    doses: Sequence[float],
    on_inputs: Mapping[str, Level],
    on_targets: Mapping[str, Level],
) -> list[Curve]:
    """The curves of the chosen studies. Noise needs a numeric column to act on."""
    curves = [Curve(IRRELEVANT, kind, {0: None, **{n: AddedInputs(kind, n) for n in added}}) for kind in ADDED_KINDS]
    plans: tuple[tuple[str, Stage, Mapping[str, Level]], ...] = (
        (INPUTS, "training", on_inputs),
        (INPUTS, "prediction", on_inputs),
        (TARGETS, "training", on_targets),
    )
    for study, stage, levels in plans:
        if levels:
            curves.append(Curve(study, stage, {0: None, **{d: MeasurementNoise(stage, levels, d) for d in doses}}))
    return [curve for curve in curves if curve.study in studies]


@dataclass(frozen=True)
class DosePoint:
    """One variant on one curve."""

    curve: Curve
    dose: float
    training_rows: int
    variant: Variant

    @property
    def cells(self) -> dict[str, Any]:
        """What names this point in a tidy table."""
        where = {"study": self.curve.study, "kind": self.curve.kind, "dose": float(self.dose)}
        return {**where, "algorithm": self.variant.algorithm, "training_rows": self.training_rows}

    @property
    def name(self) -> str:
        """What names its variant, which at dose 0 all curves share."""
        what = f"{self.curve.study} {self.curve.kind} {self.dose:g}" if self.dose else "undisturbed"
        return f"{what}, {self.variant.algorithm}, {self.training_rows} rows"

    def measure(self, runner: Runner, *, test_share: float, confidence: float) -> Iterator[dict[str, Any]]:
        """For each target: the error, its ratio to the error at dose 0, and its ratio to plain LM's."""
        errors = runner.errors(self.variant)
        figures = {"error": errors, "ratio": errors / runner.errors(replace(self.variant, disturbance=None))}
        if self.variant.algorithm != PLAIN:
            figures["versus_plain"] = errors / runner.errors(replace(self.variant, algorithm=PLAIN))
        for target in errors:
            row = {**self.cells, "target": target}
            for name, values in figures.items():
                # The ratios of one curve are read together, so their intervals hold together.
                comparisons = {"error": 1, "ratio": len(self.curve.doses) - 1}.get(name, len(self.curve.doses))
                row |= geometric_interval(
                    values[target], test_share=test_share, confidence=confidence, comparisons=comparisons
                ).columns(name)
            yield row


def plan_points(curves: Sequence[Curve], inputs: Sequence[str], sizes: Mapping[int, int | None]) -> list[DosePoint]:
    """Every point. `sizes` maps a number of training rows to the limit that gives it: None for all the rows."""
    return [
        DosePoint(curve, dose, rows, Variant(tuple(inputs), algorithm, limit, disturbance))
        for curve in curves
        for rows, limit in sizes.items()
        for algorithm in TRAINERS
        for dose, disturbance in curve.doses.items()
    ]
