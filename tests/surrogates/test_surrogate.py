from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from sklearn.datasets import make_friedman1
from sklearn.ensemble import ExtraTreesRegressor

from hxlab.core.errors import InputError
from hxlab.core.variables import Real
from hxlab.datasets.origin import Origin
from hxlab.pipelines import load_case
from hxlab.surrogates.domain import Domain
from hxlab.surrogates.ensemble import conformal_half_width
from hxlab.surrogates.surrogate import Surrogate
from hxlab.surrogates.transforms.encoding import Encoding


def fit_curve(x, y, **settings):
    return Surrogate(**{"quick": True, **settings}).fit(pd.DataFrame({"x": x, "y": y}), ["x"], ["y"])


def test_on_noisy_data_it_beats_trees_and_its_intervals_hold_about_nine_in_ten():
    inputs, target = make_friedman1(2200, n_features=7, noise=1.0, random_state=0)
    table = pd.DataFrame(inputs).add_prefix("x").assign(y=target)
    predicted = Surrogate().fit(table[:200], list(table)[:-1], ["y"]).predict(table[200:])
    trees = ExtraTreesRegressor(30, random_state=0).fit(inputs[:200], target[:200]).predict(inputs[200:])
    assert np.std(predicted["predicted_y"] - target[200:]) < 0.7 * np.std(trees - target[200:])
    assert 0.85 < table["y"][200:].between(predicted["lower_y"], predicted["upper_y"]).mean() < 0.97


def test_intervals_come_from_rows_that_were_not_trained_on():
    x, noise = np.random.default_rng(0).normal(size=(2, 40))
    surrogate = fit_curve(x, noise, hidden_layer_sizes=12, algorithm="plain")
    predicted = surrogate.predict(pd.DataFrame({"x": x}))
    held_out_errors = np.sort(np.abs(surrogate.held_out_["y"] - noise))
    assert (predicted["upper_y"] - predicted["predicted_y"]).min() == pytest.approx(held_out_errors[36])
    assert held_out_errors.std() + held_out_errors.mean() > np.abs(predicted["predicted_y"] - noise).mean() * 1.5


def test_one_wild_member_widens_the_interval_but_does_not_move_the_prediction():
    rows = pd.DataFrame({"x": np.linspace(0, 1, 30)})
    surrogate = fit_curve(rows["x"], np.sin(rows["x"]))
    surrogate.stored.ensembles["y"].members[0].weights[-1] += 10
    predicted = surrogate.predict(rows)
    np.testing.assert_allclose(predicted["predicted_y"], np.sin(rows["x"]), atol=1e-3)
    assert (predicted["upper_y"] - predicted["lower_y"]).min() > 1


def test_the_conformal_rank_allows_for_the_new_row():
    assert conformal_half_width(-np.arange(1.0, 20.0)) == 18
    assert conformal_half_width(np.arange(1.0, 5.0)) == 4
    assert conformal_half_width(np.arange(1.0, 20.0).repeat(10), independent=19) == 18


def test_a_category_in_which_every_call_failed_is_forecast_to_fail_and_no_other():
    worked = pd.DataFrame({"x": np.linspace(0, 1, 20), "metal": ["copper", "steel"] * 10}).eval("y = x")
    failed = worked.assign(metal="brass")
    surrogate = Surrogate(quick=True, members=2).fit(worked, ["x", "metal"], ["y"], failed=failed)
    forecast = surrogate.forecast({"x": 0.5, "metal": np.array(["brass", "copper", "steel"])})
    assert np.sign(forecast["status"].mean).tolist() == [-1, 1, 1]


def test_an_optimiser_finds_the_minimum_of_predict_values_by_differences():
    x = np.linspace(0, 3, 60)
    surrogate = fit_curve(x, (x - 2) ** 2 + np.random.default_rng(0).normal(0, 0.05, 60))
    assert minimize(lambda at: surrogate.predict_values({"x": at})[0, 0], [0.5]).x[0] == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize("least", [0.0, 1e-6, None])
def test_an_input_that_reaches_zero_is_predicted_there(least):
    def law(rows):
        return 0.023 * rows["Re"] ** 0.8 * (1 + 6 * rows["fraction"])

    shares = (np.random.default_rng(0).permuted(np.tile(np.arange(60), (2, 1)), axis=1) + 0.5) / 60
    table = pd.DataFrame({"Re": 5e3 + 35e3 * shares[0], "fraction": 0.04 * shares[1]})
    origin = Origin.of(load_case("double-pipe").problem, case="", case_text="")
    origin = None if least is None else replace(origin, variables=[Real("fraction", least, 0.04)])
    surrogate = Surrogate(quick=True, members=2).fit(table.assign(Nu=law), ["Re", "fraction"], ["Nu"], origin=origin)
    row = pd.DataFrame({"Re": [2e4], "fraction": least or 0.0})
    predicted = surrogate.predict(row)
    np.testing.assert_allclose(predicted["predicted_Nu"], law(row), rtol=2e-3)
    assert predicted["outside_data"][0] == (origin is None)


@pytest.fixture(scope="module")
def heater():
    values = np.random.default_rng(0).uniform([30, 5, 5], [90, 20, 20], (40, 3))
    table = pd.DataFrame(values, columns=["inlet (degC)", "approach", "gap (K)"]).assign(insert=["plain", "Coil"] * 20)
    table["y"] = values.sum(axis=1) + 10 * (table["insert"] == "Coil")
    table.loc[0, "insert"] = "Plain "
    return Surrogate(quick=True, members=2).fit(table, list(table)[:-1], ["y"], units={"approach": "degC"})


@pytest.mark.parametrize(
    ("given", "units"),
    [
        ({"Inlet [degF]": 104, "approach": 10}, None),
        ({"inlet (degC)": "313.15 K", "approach (degF)": 18}, None),
        ({"inlet": 104, "approach": 10}, {"inlet": "°F", "approach": "K"}),
    ],
)
def test_other_units_and_spellings_are_converted_and_a_difference_takes_no_offset(heater, given, units):
    rows = pd.DataFrame({**given, "gap": 10, "insert": ["PLAIN", " coil", "tape"]})
    for values in (heater.predict(rows, units=units)["predicted_y"], heater.predict_values(rows, units=units)[:, 0]):
        np.testing.assert_allclose(values, [60, 70, np.nan], rtol=1e-3)
    assert list(heater.stored.domain.encoding.categories["insert"]) == ["Coil", "plain"]


@pytest.mark.parametrize(
    ("name", "message"), [("gap (mm)", "does not convert"), ("gap (degC)", "level or a difference")]
)
def test_a_unit_that_does_not_convert_or_could_mean_two_things_is_refused(heater, name, message):
    with pytest.raises(InputError, match=message):
        heater.predict_values({"inlet": 40, "approach": 10, name: 10, "insert": "plain"})


def test_a_target_spanning_five_decades_stays_positive_and_accurate_at_the_low_end():
    x = np.linspace(0, 1, 60)
    surrogate = fit_curve(x, 10 ** (5 * x**2))
    low = surrogate.predict(pd.DataFrame({"x": [0.05, 0.15, -3.0]}))
    np.testing.assert_allclose(low["predicted_y"][:2], 10 ** (5 * np.array([0.05, 0.15]) ** 2), rtol=1e-3)
    assert (low["lower_y"] > 0).all()


def test_fine_detail_is_not_mistaken_for_noise():
    x = np.linspace(0, 1, 150)
    predicted = fit_curve(x, np.sin(30 * x), quick=False, max_epochs=60).predict(pd.DataFrame({"x": x[1:] - 0.003}))
    np.testing.assert_allclose(predicted["predicted_y"], np.sin(30 * (x[1:] - 0.003)), atol=0.1)


def test_constant_columns_are_named_and_do_no_harm():
    table = pd.DataFrame({"x": np.arange(30.0), "fixed": 2.0, "flat": 5.0, "y": np.arange(30.0) ** 2})
    surrogate = Surrogate(quick=True).fit(table, ["x", "fixed"], ["flat", "y"])
    predicted = surrogate.predict(table.assign(fixed=3.0))
    assert [note.split('"')[1] for note in surrogate.notes_] == ["fixed", "flat"]
    assert (predicted["predicted_flat"] == 5).all()
    np.testing.assert_allclose(predicted["predicted_y"], table["y"], atol=1)
    assert predicted["outside_data"].all()


def test_rows_beyond_the_range_or_in_a_hole_get_a_value_and_a_flag():
    x = np.concatenate([np.linspace(0, 0.2, 20), np.linspace(0.8, 1, 20)])
    predicted = fit_curve(x, x**2).predict(pd.DataFrame({"x": [0.0, 0.105, 1.0, 0.5, 2.0, -1e300]}))
    assert np.isfinite(predicted["predicted_y"]).all()
    assert predicted["outside_data"].tolist() == [False, False, False, True, True, True]
    assert predicted["outside_reason"][3:5].tolist() == ["far from every training row", "x is above the data's 1"]


def test_a_corner_that_correlated_inputs_never_reach_is_flagged():
    a = np.linspace(0, 1, 6000)
    table = pd.DataFrame({"a": a, "b": a + np.random.default_rng(0).normal(0, 0.02, 6000)})
    domain = Domain.fit(table, ["a", "b"])
    assert not any(domain.reasons(table))
    assert domain.reasons(pd.DataFrame({"a": [0.1], "b": [0.9]})).tolist() == ["far from every training row"]


def test_every_row_stays_in_place_whatever_it_lacks(pipes, pipe_surrogate):
    given = pipes[:5].iloc[:, ::-1].set_axis(list("edcba")).copy()
    given.loc["d", "tilt"], given.loc["c", "wall"], given.loc["b", "flow [kg/s]"] = np.nan, "ribbed", 0.0
    predicted = pipe_surrogate.predict(given)
    assert predicted.index.tolist() == list("edcba")
    assert predicted["predicted_ΔT"].isna().tolist() == [False, True, True, False, False]
    assert predicted["outside_reason"][:3].tolist() == ["", "tilt is missing", "wall has an unseen value"]
    np.testing.assert_allclose(predicted["predicted_dP (kPa)"][["e", "a"]], given["dP (kPa)"][["e", "a"]], rtol=1e-2)
    assert pipe_surrogate.predict(given[:0]).columns.tolist() == predicted.columns.tolist()
    assert pipe_surrogate.predict(given.assign(tilt=None))["outside_data"].all()


def test_grouped_folds_widen_the_intervals_to_what_a_new_group_would_see():
    generator = np.random.default_rng(0)
    batch, x = np.repeat(np.arange(6.0), 12), generator.uniform(size=72)
    table = pd.DataFrame({"batch": batch, "x": x, "y": x + np.array([0, 2, -1, 1, -2, 0.5])[batch.astype(int)]})
    random, grouped = (
        Surrogate(quick=True).fit(table, ["batch", "x"], ["y"], by).predict(table) for by in (None, "batch")
    )
    assert (grouped["upper_y"] - grouped["lower_y"]).min() > 5 * (random["upper_y"] - random["lower_y"]).median()


def test_a_large_table_is_started_on_a_sample_and_finished_on_every_row():
    x = np.linspace(-1, 1, 3000)
    surrogate = fit_curve(x, np.abs(x) ** 3, hidden_layer_sizes=4, max_epochs=15)
    curve = surrogate.curves_["y"][0]["train"]
    assert curve[-1] < curve[0] < 0.02  # Random weights start near 1.


def test_logarithms_go_to_skewed_positive_columns_and_invert_exactly(pipes):
    table = pipes.assign(even=np.linspace(0.01, 1, len(pipes)))
    encoding = Encoding.fit(table, ["wall", "flow [kg/s]", "tilt", "even"])
    encoded = encoding.apply(table)
    assert list(encoding.floors) == ["flow [kg/s]"]
    np.testing.assert_allclose([encoded.min(axis=0), encoded.max(axis=0)], [[-1] * 5, [1] * 5])
    np.testing.assert_allclose(encoding.invert(encoded), table[["flow [kg/s]", "tilt", "even"]])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda table: table.rename(columns={"tilt": "Tilt"}), 'no column "tilt". Did you mean "Tilt"'),
        (lambda table: table.assign(tilt=table["tilt"].where(table.index != 6)), "no finite value in row 7"),
        (lambda table: table.assign(ΔT="high"), "must be numeric"),
        (lambda table: table.iloc[[0, 1] * 10], "too small: it has 2 distinct rows"),
        (lambda table: table.to_numpy(), "DataFrame"),
    ],
)
def test_bad_training_tables_are_refused(pipes, change, message):
    with pytest.raises(InputError, match=message):
        Surrogate().fit(change(pipes), ["tilt"], ["ΔT"])


def test_a_word_among_numbers_is_refused_at_prediction(pipes, pipe_surrogate):
    with pytest.raises(InputError, match='Row 2: column "tilt" holds "level"'):
        pipe_surrogate.predict(pipes[:2].assign(tilt=["0.5", "level"]))
