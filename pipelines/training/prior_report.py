"""What a prior did: whether it won, by how much, and what was corrected where."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hxlab.core.arrays import Array
from hxlab.core.charts import Axis, Chart, Series
from hxlab.core.labels import listed
from hxlab.core.units import format_number, symbol
from hxlab.pipelines.tracking.tracker import TrackedRun
from hxlab.reports.page import Report
from hxlab.surrogates.inputs import unit_of
from hxlab.surrogates.prior.comparison import BOTH, DATA_ALONE, PRIOR_ALONE, Comparison
from hxlab.surrogates.prior.spanning import as_designs
from hxlab.surrogates.surrogate import Surrogate
from hxlab.surrogates.transforms.encoding import is_numeric

_WAYS = {PRIOR_ALONE: "Prior alone", DATA_ALONE: "Data alone", BOTH: "Both"}
_MOST_ROWS = 300
_TINY = 1e-4
# A correction is shown if it changes some row by this share, and is said to follow a feature at this correlation.
_LEAST_CHANGE, _LEAST_CORRELATION = 0.002, 0.5


@dataclass(frozen=True)
class _Change:
    """One field at each row: a factor, or else an amount that is added, in `unit`."""

    label: str
    values: Array
    unit: str | None
    follows: str
    along: Array | None


def prior_verdict(comparison: Comparison, word_for: Callable[[str], str] = str) -> str:
    """Which won, in a sentence or two."""
    name, errors = comparison.prior.name, comparison.errors
    if not comparison.guided:
        return f"The prior {name} did not help on held-out rows, so the model does not use it: the data alone won."
    kept = [target for target in comparison.guided if errors[target][BOTH] > max(errors[target][DATA_ALONE], _TINY)]
    won = [target for target in comparison.guided if target not in kept]
    lost = [target for target in comparison.prior.outputs if target not in comparison.guided]
    which = listed(map(word_for, won)) if lost or kept else "every target that it has"
    sentences = [
        f"On held-out rows, the corrected prior {name} won for {which}." if won else "",
        f"The data alone won for {listed(map(word_for, lost))}." if lost else "",
        f"For {listed(map(word_for, kept))} the data alone did better along the front, but say little of other "
        f"designs, so the model keeps the prior {name}."
        if kept
        else "",
    ]
    return " ".join(filter(None, sentences))


def prior_table(surrogate: Surrogate, word_for: Callable[[str], str] = str) -> pd.DataFrame:
    """The held-out RMS error of each way of predicting."""
    comparison, rows = _comparison(surrogate), []
    for target, errors in comparison.errors.items():
        unit = _error_unit(surrogate, target)
        shown = {
            title: "" if np.isnan(errors[way]) else f"{format_number(errors[way], 2)} {unit}".strip()
            for way, title in _WAYS.items()
        }
        rows.append({"RMS error in": word_for(target), **shown, "Used": _WAYS[_winner(comparison, target)].lower()})
    return pd.DataFrame(rows)


def prior_summary(surrogate: Surrogate | None) -> dict[str, Any]:
    """The entry `prior` of a job's summary; nothing if the surrogate was given none."""
    if surrogate is None or (comparison := surrogate.comparison) is None:
        return {}
    errors = {
        target: {**own, "unit": _error_unit(surrogate, target), "used": _winner(comparison, target)}
        for target, own in comparison.errors.items()
    }
    losses = surrogate.stored.guided.losses if surrogate.stored.guided else {}
    found = {"verdict": prior_verdict(comparison), "errors": errors, "distillation": losses}
    return {"prior": {"name": comparison.prior.name, **found}}


def track_prior(run: TrackedRun, summary: dict[str, Any]) -> None:
    if prior := summary.get("prior"):
        run.parameters({"prior": prior["name"]})
        for target, errors in prior["errors"].items():
            run.metrics({f"{way}/{target}": errors[way] for way in _WAYS if errors[way] is not None})


def add_prior(report: Report, surrogate: Surrogate, rows: pd.DataFrame, word_for: Callable[[str], str] = str) -> None:
    """The section on the prior, if the surrogate that learnt these rows was given one."""
    if (comparison := surrogate.comparison) is None:
        return
    report.heading("The prior")
    report.text(prior_verdict(comparison, word_for))
    caption = (
        "Each row was predicted by a fit that had not seen it. Percentages are errors of the logarithm. "
        "The data alone are the usual networks, or a Gaussian "
        "process where that halves their error. A prior that does not plainly follow the results must win clearly."
    )
    report.table(prior_table(surrogate, word_for), caption)
    if comparison.guided and (changes := list(_changes(surrogate, rows.head(_MOST_ROWS), word_for))):
        report.heading("What was corrected, and where")
        caption = (
            "Over the rows that were learnt. Corrections that move the same results can stand in for each other, as "
            "two films do, so trust their joint effect more than any one."
        )
        report.table(pd.DataFrame(map(_table_row, changes)), caption)
        report.charts(*(_chart(change) for change in changes if change.along is not None))
    if (guided := surrogate.stored.guided) is not None:
        report.text(
            "Sliders, sensitivities and exports use networks that were distilled from this model. They differ from it "
            f"by {guided.loss_text} (RMS)."
        )


def _comparison(surrogate: Surrogate) -> Comparison:
    assert surrogate.comparison is not None
    return surrogate.comparison


def _winner(comparison: Comparison, target: str) -> str:
    return BOTH if target in comparison.guided else DATA_ALONE


def _error_unit(surrogate: Surrogate, target: str) -> str:
    return "%" if target in _comparison(surrogate).relative else symbol(unit_of(target, surrogate.stored.units))


def _changes(surrogate: Surrogate, rows: pd.DataFrame, word_for: Callable[[str], str]) -> Iterator[_Change]:
    comparison = _comparison(surrogate)
    assert comparison.correction is not None
    correction, prior, designs = comparison.correction, comparison.prior, as_designs(rows[surrogate.inputs_])
    own = pd.DataFrame(prior.rate(designs), index=designs.index)
    designs, own = designs[own.notna().all(axis=1)], own.dropna()
    features = {word_for(name): designs[name] for name in designs if is_numeric(designs[name])}
    features |= {
        f"Prior's {name.replace('_', ' ').replace('reynolds', 'Reynolds number')}": own[name]
        for name in prior.model.features
    }
    shifts, residuals = correction.parts(designs)
    # A multiplier that moves no target, such as a friction's where only the duty is learnt, has not been fitted.
    for multiplier, shift, slopes in zip(prior.model.multipliers, shifts, correction.fields.slopes, strict=False):
        if slopes.any() and np.abs(shift).max() > _LEAST_CHANGE:
            yield _change(multiplier.label.capitalize(), np.exp(shift), None, features)
    for target, residual in zip(correction.layout.targets, residuals, strict=True):
        added = residual * target.size
        if target.uses_prior and np.abs(added if target.log else residual).max() > _LEAST_CHANGE:
            label = word_for(target.name) + (", beside the physics" if prior.model.multipliers else "")
            unit = None if target.log else _error_unit(surrogate, target.name)
            yield _change(label, np.exp(added) if target.log else added, unit, features)


def _change(label: str, values: Array, unit: str | None, features: dict[str, pd.Series]) -> _Change:
    varying = {name: own.to_numpy(float) for name, own in features.items() if own.nunique() > 1}
    if np.ptp(values) <= _LEAST_CHANGE * np.abs(values).max() or not varying:
        return _Change(label, values, unit, "", None)
    strengths = pd.DataFrame(varying).rank().corrwith(pd.Series(values).rank()).abs()
    name = str(strengths.idxmax()) if strengths.max() >= _LEAST_CORRELATION else ""
    return _Change(label, values, unit, name, varying.get(name))


def _table_row(change: _Change) -> dict[str, str]:
    amounts = dict(zip(("Usually", "Least", "Most"), np.quantile(change.values, [0.5, 0, 1]), strict=True))
    form = "× {:.3g}" if change.unit is None else "{:+.3g} {}"
    shown = {title: form.format(amount, change.unit).strip() for title, amount in amounts.items()}
    return {"Correction to": change.label, **shown, "Changes most with": change.follows}


def _chart(change: _Change) -> Chart:
    assert change.along is not None
    across = Axis(change.follows, log=bool(0 < 8 * change.along.min() < change.along.max()))
    up = Axis("Factor" if change.unit is None else f"Added ({change.unit})" if change.unit else "Added")
    return Chart(
        change.label, across, up, [Series("rows", change.along, change.values, "markers", colour=0, legend=False)]
    )
