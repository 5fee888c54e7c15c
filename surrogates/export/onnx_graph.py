"""A surrogate as an ONNX graph in float64, with its scaling and categories inside."""

import json
from functools import partial
from typing import Any

import numpy as np

from hxlab.core.errors import import_extra
from hxlab.core.formulas import evaluate
from hxlab.surrogates.ensemble import Ensemble
from hxlab.surrogates.kernel.stage import LEAST_SQUARE, ROUNDING, KernelStage
from hxlab.surrogates.network import Network
from hxlab.surrogates.storage import Stored
from hxlab.surrogates.transforms.encoding import LARGEST_EXPONENT, Encoding

# The first operator set that compares text, and the file version that came with it.
_OPSET = 19
_IR_VERSION = 9
_OPERATORS = {"+": "Add", "-": "Sub", "*": "Mul", "/": "Div", "floor": "Floor", "round": "Round"}


class _Graph:
    """Nodes under generated names, so that users' names stand only in the metadata."""

    def __init__(self, onnx: Any) -> None:
        self._onnx = onnx
        self.nodes: list[Any] = []
        self.constants: list[Any] = []

    def add(self, operator: str, *arguments: Any, output: str = "", **attributes: Any) -> str:
        """Apply an operator to earlier results, given by name, and to constants."""
        names = [argument if isinstance(argument, str) else self._constant(argument) for argument in arguments]
        output = output or f"value_{len(self.nodes)}"
        self.nodes.append(self._onnx.helper.make_node(operator, names, [output], **attributes))
        return output

    def _constant(self, values: Any) -> str:
        name = f"constant_{len(self.constants)}"
        self.constants.append(self._onnx.numpy_helper.from_array(np.asarray(values), name))
        return name


def onnx_bytes(stored: Stored) -> bytes:
    """A model from `inputs` (and `categories`, if there are any) to `predicted`, each with a row for each case."""
    onnx = import_extra("onnx", extra="onnx", purpose="Export to ONNX")
    helper, types, encoding = onnx.helper, onnx.TensorProto, stored.domain.encoding
    graph = _Graph(onnx)
    indicators = _indicators(graph, encoding, types.DOUBLE)
    numbers = {name: _column(graph, "inputs", position) for position, name in enumerate(encoding.numbers)}
    operations = {name: partial(graph.add, operator) for name, operator in _OPERATORS.items()}
    numbers |= {name: evaluate(formula, numbers.__getitem__, operations) for name, formula in stored.steps.items()}
    predictions = [_ensemble(graph, ensemble, numbers, indicators) for ensemble in stored.ensembles.values()]
    graph.add("Concat", *predictions, axis=1, output="predicted")
    columns = {"inputs": encoding.numbers, "categories": encoding.categories, "predicted": stored.ensembles}
    *given, predicted = (
        helper.make_tensor_value_info(
            name, types.STRING if name == "categories" else types.DOUBLE, ["rows", len(names)]
        )
        for name, names in columns.items()
        if names
    )
    model = helper.make_model(
        helper.make_graph(graph.nodes, "surrogate", given, [predicted], graph.constants),
        producer_name="hxlab",
        opset_imports=[helper.make_opsetid("", _OPSET)],
        ir_version=_IR_VERSION,
    )
    metadata = {name: json.dumps(list(names)) for name, names in columns.items()}
    helper.set_model_props(model, {**metadata, "ranges": json.dumps(stored.domain.ranges)})
    return bytes(model.SerializeToString())


def _column(graph: _Graph, table: str, position: int) -> str:
    return graph.add("Gather", table, np.array([position], dtype=np.int64), axis=1)


def _indicators(graph: _Graph, encoding: Encoding, double: int) -> list[str]:
    results = []
    for position, shares in enumerate(encoding.categories.values()):
        same = graph.add("Equal", _column(graph, "categories", position), np.array([list(shares)], dtype=object))
        known = graph.add("Cast", same, to=double)
        unseen = graph.add("Sub", 1.0, graph.add("MatMul", known, np.ones((len(shares), 1))))
        results.append(graph.add("Add", known, graph.add("Mul", unseen, list(shares.values()))))
    return results


def _ensemble(graph: _Graph, ensemble: Ensemble, numbers: dict[str, str], indicators: list[str]) -> str:
    inputs, target = ensemble.inputs, ensemble.target
    columns = [
        graph.add("Log", graph.add("Max", numbers[name], inputs.floors[name]))
        if name in inputs.floors
        else numbers[name]
        for name in inputs.numbers
    ]
    centred = graph.add("Sub", graph.add("Concat", *columns, *indicators, axis=1), inputs.scaling.centre)
    encoded = graph.add("Mul", centred, inputs.scaling.gain)
    outputs = [_network(graph, member, encoded) for member in ensemble.members]
    total = graph.add("Sum", *outputs)
    if ensemble.trims:
        total = graph.add("Sub", total, graph.add("Add", graph.add("Min", *outputs), graph.add("Max", *outputs)))
    centre = graph.add("Div", total, float(len(outputs) - 2 * ensemble.trims))
    if ensemble.stage is not None:
        centre = _kernel_stage(graph, ensemble.stage, encoded, centre)
    value = graph.add("Add", graph.add("Mul", centre, target.scaling.half_range), target.scaling.centre)
    if target.floors:
        value = graph.add("Exp", graph.add("Min", value, LARGEST_EXPONENT))
    return _within(graph, value, ensemble.limits)


def _within(graph: _Graph, value: str, limits: tuple[float, float]) -> str:
    for operator, limit in zip(("Max", "Min"), limits, strict=True):
        value = graph.add(operator, value, float(limit)) if np.isfinite(limit) else value
    return value


def _kernel_stage(graph: _Graph, stage: KernelStage, encoded: str, average: str) -> str:
    kernel = stage.kernel
    squares: Any = LEAST_SQUARE
    closeness: Any = ROUNDING * stage.points.shape[1]
    for position, (smooth, rough) in enumerate(zip(kernel.smooth_scales, kernel.rough_scales, strict=True)):
        gap = graph.add("Sub", _column(graph, encoded, position), stage.points[:, position])
        square = graph.add("Mul", gap, gap)
        squares = graph.add("Add", squares, graph.add("Mul", square, smooth**2))
        rounded = graph.add("Sqrt", graph.add("Add", graph.add("Mul", square, rough**2), ROUNDING**2))
        closeness = graph.add("Sub", closeness, rounded)
    radius = graph.add("Sqrt", squares)
    trend = graph.add("Mul", graph.add("Add", radius, 1.0), graph.add("Exp", graph.add("Neg", radius)))
    covariances = graph.add("Add", trend, graph.add("Mul", graph.add("Exp", closeness), kernel.rough_share))
    networks = graph.add("Mul", _within(graph, average, stage.span), stage.network_share)
    local = graph.add("MatMul", covariances, stage.weights[:, None])
    return graph.add("Add", graph.add("Add", networks, stage.offset), local)


def _network(graph: _Graph, network: Network, values: str) -> str:
    for depth, layer in enumerate(network.layers):
        values = graph.add("Tanh", values) if depth else values
        values = graph.add("Add", graph.add("MatMul", values, layer[:, :-1].T), layer[:, -1])
    return values
