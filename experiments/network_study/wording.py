"""A network study in words: what was found, and exactly what was done."""

from collections import Counter
from collections.abc import Mapping
from importlib.metadata import version

import pandas as pd

from hxlab.core.labels import listed
from hxlab.core.units import format_number, symbol
from hxlab.datasets.tables.names import counted, quoted
from hxlab.experiments.cross_validation.statistics import factor_text
from hxlab.experiments.network_study.analysis import BETTER, NOISE_DRAWS, PARSIMONY, WORSE, Analysis
from hxlab.experiments.noise.ranking import ranking_sentences
from hxlab.surrogates.fitnet import LEAST_GRADIENT, MOST_EPOCHS, PATIENCE, plain_algorithm
from hxlab.surrogates.settings import BAYESIAN

_ALGORITHMS = {
    "plain": "the Levenberg-Marquardt method",
    "projected": "the Levenberg-Marquardt method with variable projection of the output layer",
    "bayesian": "the Levenberg-Marquardt method with variable projection and Bayesian regularisation",
    "relevance": "the Levenberg-Marquardt method with variable projection and automatic relevance determination",
}


def conclusions(
    analysis: Analysis, comparison: pd.DataFrame, noise: pd.DataFrame, units: Mapping[str, str]
) -> list[str]:
    """The comparisons first, if there are any, then each model's errors, then the first model's noise."""
    sentences = [_compared(rows) for _, rows in comparison.groupby("model", sort=False)] if len(comparison) else []
    for model, network in analysis.kept.items():
        medians, times = analysis.test_errors(model).median(), _times_chosen(analysis, model)
        amounts = {
            target: f"{format_number(error, 3)} {symbol(units.get(target, ''))}" for target, error in medians.items()
        }
        errors = listed(f'{amount.strip()} for "{target}"' for target, amount in amounts.items())
        choice = f", chosen in {times} of {analysis.plan.repeats} splits" if len(analysis.plan.neurons) > 1 else ""
        size = counted(network.fit.neurons, "hidden neuron")
        sentences.append(f"{model}: {size}{choice}. The median test RMSE is {errors}.")
    if len(noise):
        model = noise["model"].iloc[0]
        prefix = f"{model}: " if len(analysis.plan.models) > 1 else ""
        sentences += [prefix + sentence for sentence in ranking_sentences(noise[noise["model"] == model])]
    return sentences


def _times_chosen(analysis: Analysis, model: str) -> int:
    return Counter(network.fit.neurons for network in analysis.chosen[model])[analysis.kept[model].fit.neurons]


def _compared(rows: pd.DataFrame) -> str:
    shown = {BETTER: "clearly better", WORSE: "clearly worse"}
    parts = (
        f'by {factor_text(row)} for "{row["target"]}", which is {shown.get(row["verdict"], "no clear difference")}'
        for row in rows.to_dict("records")
    )
    return f"{rows['model'].iloc[0]} multiplies the test RMSE of {rows['against'].iloc[0]} {'; '.join(parts)}."


def warnings(analysis: Analysis) -> list[str]:
    """What a reviewer would object to."""
    plan, found = analysis.plan, []
    for model, network in analysis.kept.items():
        if len(plan.neurons) > 1 and network.fit.neurons == max(plan.neurons):
            found.append(f"{model}: the widest network tried was chosen, so a wider one may do better.")
        if poor := [target for target, r2 in analysis.test_errors(model, "r2").median().items() if r2 <= 0]:
            found.append(f"{model}: on the test rows, it predicts {quoted(poor)} no better than their mean would.")
    return found


def methods(analysis: Analysis, kept_whole: str, noise: str) -> str:
    """A paragraph for the paper. `noise` describes the levels, and is empty if no input had any."""
    plan, first = analysis.plan, analysis.networks[0]
    sizes = zip(*(map(len, networks.fit.parts) for networks in analysis.networks), strict=True)
    training, validation, test = (" to ".join(map(str, sorted({min(own), max(own)}))) for own in sizes)
    algorithm, epochs = plain_algorithm(plan.settings), plan.settings.max_epochs or MOST_EPOCHS
    models = "; ".join(f"{model} took {listed(inputs)}" for model, inputs in plan.models.items())
    inputs = (
        f"from {listed(first.fit.inputs)}"
        if len(plan.models) == 1
        else f"from {len(plan.models)} sets of inputs: {models}"
    )
    sentences = [
        f"Networks with one hidden layer of tanh neurons and linear outputs were trained to predict "
        f"{listed(analysis.targets)} {inputs}.",
        f"The {len(first.frame):,} rows were split at random into {training} for training, {validation} for validation "
        f"and {test} for testing, {plan.repeats} times over.",
        kept_whole,
        "Each category was coded as a column of zeros and ones for each of its values."
        if any(network.plain.inputs.categories for network in analysis.kept.values())
        else "",
        "Inputs and targets were scaled to [-1, 1] by their ranges in the training and validation rows.",
        f"From Nguyen-Widrow initial weights, the mean squared error (MSE) was minimised by {_ALGORITHMS[algorithm]}, "
        f"for at most {epochs:,} epochs or until the gradient fell below {LEAST_GRADIENT:g} or no step "
        "lowered the error.",
        ""
        if algorithm in BAYESIAN
        else f"Training also ended after {PATIENCE} epochs without a new least validation MSE, and the weights with "
        "the least were kept.",
        *_choices(analysis),
        *_statistics(analysis, noise),
        f"The work was done with hxlab {version('hxlab')} and the seed {plan.settings.seed}.",
    ]
    return " ".join(filter(None, sentences))


def _choices(analysis: Analysis) -> list[str]:
    neurons = analysis.plan.neurons
    kept = "; ".join(
        (f"{model}: " if len(analysis.kept) > 1 else "")
        + f"{counted(network.fit.neurons, 'neuron')}, split {network.fit.split}"
        for model, network in analysis.kept.items()
    )
    if len(neurons) == 1:
        return [f"The network reported is that of the split with the median validation MSE ({kept})."]
    return [
        f"On each split, networks of {listed(map(str, neurons))} neurons were trained, and the smallest whose "
        f"validation MSE was within {100 * PARSIMONY:g} % of the least was chosen; the split's test rows took no "
        "part in this choice.",
        f"The network reported has the size chosen most often, and the median validation MSE among those ({kept}).",
    ]


def _statistics(analysis: Analysis, noise: str) -> list[str]:
    sentences = []
    if len(analysis.plan.models) > 1:
        sentences.append(
            "The sets were compared by the geometric mean ratio of their test RMSEs on the same splits, with "
            "Bonferroni's correction for the number of comparisons."
        )
    if noise:
        sentences.append(
            "To rank the inputs, normal noise was added to each alone in the test rows, in "
            f"{NOISE_DRAWS} draws, with a standard deviation of {noise}; the networks were not trained again."
        )
    if sentences:
        sentences.append(
            f"Intervals are {100 * analysis.plan.confidence:g} % corrected resampled t intervals (Nadeau and Bengio, "
            "2003) of the logarithms of the ratios."
        )
    return sentences
