"""What trained networks say of a unit: how its cost compares with the simple law's, and whether it can be built."""

import math

from hxlab.search.synthesis.compiling import compiled, widened
from hxlab.search.synthesis.records import FEATURES, Record

_SHARPNESS = 6.0
_UNBUILDABLE = 1.5
"""The logarithm of the factor on the cost of a unit that surely cannot be built."""


@compiled
def _respond(perceptron: Record, work: Record, row: int) -> float:
    """The output at `work.features`, with its slopes against their logarithms in one row of `work.sensitivities`."""
    for feature in range(FEATURES):
        # Beyond the rows that it learned from, a network keeps the answer that it gives at their edge.
        value = min(max(work.features[feature], perceptron.lowest[feature]), perceptron.highest[feature])
        work.coded[feature] = math.log(value) if perceptron.logged[feature] else value
        work.sensitivities[row, feature] = 0.0
    output = perceptron.output_bias
    for neuron in range(perceptron.neurons):
        signal = perceptron.biases[neuron]
        for feature in range(FEATURES):
            signal += perceptron.weights[neuron, feature] * work.coded[feature]
        activation = 1 - 2 / (math.exp(2 * signal) + 1)
        output += perceptron.output_weights[neuron] * activation
        slope = perceptron.output_weights[neuron] * (1 - activation * activation)
        for feature in range(FEATURES):
            work.sensitivities[row, feature] += slope * perceptron.weights[neuron, feature]
    output = math.exp(output) if perceptron.exponential else output
    held = min(max(output, perceptron.limits[0]), perceptron.limits[1])
    for feature in range(FEATURES):
        value = work.features[feature]
        work.sensitivities[row, feature] *= output if perceptron.exponential else 1.0
        if held != output or value < perceptron.lowest[feature] or value > perceptron.highest[feature]:
            work.sensitivities[row, feature] = 0.0
        elif not perceptron.logged[feature]:
            work.sensitivities[row, feature] *= value
    return held


@compiled
def learned_factor(problem: Record, pair: Record, work: Record) -> float:
    """The factor on the simple law's cost. The slopes of its logarithm are left in `work.sensitivities[0]`."""
    logarithm = _respond(problem.perceptrons[pair.regression], work, widened(0))
    if pair.classifier >= 0:
        # The classifier gives about 1 where a unit can be built, and about -1 where none can.
        doubt = 1 / (1 + math.exp(_SHARPNESS * _respond(problem.perceptrons[pair.classifier], work, widened(1))))
        logarithm += _UNBUILDABLE * doubt
        for feature in range(FEATURES):
            slope = _SHARPNESS * doubt * (1 - doubt) * work.sensitivities[1, feature]
            work.sensitivities[0, feature] -= _UNBUILDABLE * slope
    return math.exp(logarithm)
