import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from hxlab.datasets.splits import k_fold
from hxlab.experiments.ablation.stand_ins import find_stand_ins
from hxlab.experiments.ablation.verdicts import Rule, verdict
from hxlab.experiments.cross_validation.statistics import Interval, geometric_interval, mean_interval


def test_without_overlap_the_interval_is_students():
    values = np.random.default_rng(0).normal(size=12)
    interval = mean_interval(values, test_share=0)
    assert (interval.lower, interval.upper) == pytest.approx(stats.ttest_1samp(values, 0).confidence_interval())


def test_the_interval_widens_for_overlap_and_comparisons_as_worked_by_hand():
    # s^2 = 2.5, the variance factor is 1/5 + 1/4, and t(4 degrees of freedom, 0.995) = 4.604.
    interval = mean_interval([1, 2, 3, 4, 5], test_share=0.2, comparisons=5)
    assert interval.upper - 3 == pytest.approx(4.604 * np.sqrt(2.5 * 0.45), rel=1e-4)


def test_ratios_and_their_inverses_get_inverse_intervals():
    ratios = np.array([0.5, 2, 3, 1.5])
    forward, backward = (geometric_interval(values, test_share=0.1) for values in (ratios, 1 / ratios))
    assert forward.estimate == pytest.approx(stats.gmean(ratios))
    assert forward.lower == pytest.approx(1 / backward.upper)


@pytest.mark.parametrize(
    ("lower", "upper", "expected"),
    [
        (2, 5, "needed"),
        (0.1, 1.5, "needed"),
        (0.1, 0.9, "redundant"),
        (-3, 0.9, "redundant"),
        (-0.9, -0.1, "redundant"),
        (0, 0, "redundant"),
        (-3, -0.1, "harmful"),
        (-0.1, 1.1, "unclear"),
    ],
)
def test_verdicts_follow_the_documented_rule(lower, upper, expected):
    assert verdict(Interval((lower + upper) / 2, lower, upper), margin=1) == expected


@given(st.floats(0, 10), st.floats(0, 10), st.floats(0, 10))
def test_an_interval_that_holds_zero_is_never_needed_or_harmful(below, above, margin):
    assert verdict(Interval(0, -below, above), margin) in ("redundant", "unclear")


def test_false_verdicts_stay_within_the_rate_where_an_uncorrected_test_fails():
    """Equally good predictors, by symmetry, are compared on repeated folds of 300 tables."""
    generator, rule = np.random.default_rng(0), Rule(test_share=0.1, confidence=0.95, tolerance=0, floor=0)
    splits = [split for seed in range(2) for split in k_fold(np.arange(100), 10, seed=seed)]
    corrected = uncorrected = 0
    for _ in range(300):
        x = generator.normal(size=(100, 5))
        y = x.sum(axis=1, keepdims=True) + generator.normal(size=(100, 1))
        slopes = [(x[train] * y[train]).sum(axis=0) / (x[train] ** 2).sum(axis=0) for train, _ in splits]
        errors = np.array(
            [abs(y[test] - x[test] * k).mean(axis=0) for k, (_, test) in zip(slopes, splits, strict=True)]
        )
        frames = [pd.DataFrame({"y": column}) for column in errors.T]
        found = {rule.judge(frames[0], other, variants=4)[0]["verdict"] for other in frames[1:]}
        corrected += bool(found & {"needed", "harmful"})
        uncorrected += (stats.ttest_1samp(errors[:, 1:] - errors[:, :1], 0).pvalue < 0.05).any()
    assert corrected <= 0.05 * 300
    assert uncorrected > 0.2 * 300


def test_stand_ins_are_found_for_copies_curves_products_and_categories():
    generator = np.random.default_rng(0)
    frame = pd.DataFrame(generator.uniform(1, 9, (200, 5)), columns=["a", "b", "c", "d", "alone"])
    fluid = generator.choice(["oil", "water", "air"], 200)
    frame = frame.assign(
        copy=frame["a"] + 0.1 * generator.normal(size=200),
        other_copy=-frame["a"],
        curve=(frame["b"] - 5) ** 2,
        product=frame["c"] * frame["d"],
        fluid=fluid,
        density=pd.Series(fluid).map({"oil": 880.0, "water": 998.0, "air": 1.2}),
        constant=1.0,
    )
    expected = {("a", "copy", "other_copy"), ("b", "curve"), ("c", "d", "product"), ("fluid", "density")}
    assert set(find_stand_ins(frame)) == expected


@pytest.mark.parametrize("rows", [12, 20, 100])
def test_independent_inputs_are_no_stand_ins(rows):
    assert find_stand_ins(pd.DataFrame(np.random.default_rng(rows).uniform(1, 2, (rows, 8)))) == []
