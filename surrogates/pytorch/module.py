"""A surrogate as a torch module, with its scaling, categories and ensembles inside."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import torch
from torch import Tensor, nn

from hxlab.core.errors import InputError
from hxlab.core.formulas import evaluate
from hxlab.datasets.tables.names import quoted
from hxlab.surrogates.ensemble import Ensemble
from hxlab.surrogates.kernel.stage import LEAST_SQUARE, ROUNDING, KernelStage
from hxlab.surrogates.network import Network
from hxlab.surrogates.storage import Stored
from hxlab.surrogates.transforms.encoding import LARGEST_EXPONENT, labels

_FUNCTIONS = {
    "+": torch.add,
    "-": torch.sub,
    "*": torch.mul,
    "/": torch.div,
    "floor": torch.floor,
    "round": torch.round,
}
_MOST_NUMBERS = 2**20


def _tensor(values: Any) -> Tensor:
    return torch.tensor(np.asarray(values), dtype=torch.float64)


def _apply(function: Any, *arguments: Any) -> Tensor:
    """A formula's operation. Its constants become float64 tensors, so that they round as they do in NumPy."""
    return function(*(argument if isinstance(argument, Tensor) else _tensor(argument) for argument in arguments))


def as_sequential(network: Network) -> nn.Sequential:
    """A copy of the network as linear layers with tanh between them."""
    modules = []
    for layer in network.layers:
        # Random first weights would move the caller's generator.
        linear = nn.Linear(layer.shape[1] - 1, len(layer), device="meta")
        linear.weight, linear.bias = (
            nn.Parameter(_tensor(part).contiguous()) for part in (layer[:, :-1], layer[:, -1])
        )
        modules += [linear, nn.Tanh()]
    return nn.Sequential(*modules[:-1])


class _Stage(nn.Module):
    def __init__(self, stage: KernelStage) -> None:
        super().__init__()
        self._network_share, self._offset, self._span = stage.network_share, stage.offset, stage.span
        self._rough_share = stage.kernel.rough_share
        self.register_buffer("points", _tensor(stage.points))
        self.register_buffer("weights", _tensor(stage.weights))
        self.register_buffer("smooth_scales", _tensor(stage.kernel.smooth_scales))
        self.register_buffer("rough_scales", _tensor(stage.kernel.rough_scales))

    def forward(self, encoded: Tensor, average: Tensor) -> Tensor:
        local = [self._local(rows) for rows in encoded.split(max(_MOST_NUMBERS // self.points.numel(), 1))]
        return self._network_share * average.clamp(*self._span) + self._offset + torch.cat(local)

    def _local(self, rows: Tensor) -> Tensor:
        squares = (rows[:, None] - self.points).square()
        radius = (squares @ self.smooth_scales.square() + LEAST_SQUARE).sqrt()
        distance = ((squares * self.rough_scales.square() + ROUNDING**2).sqrt() - ROUNDING).sum(dim=-1)
        return ((1 + radius) * (-radius).exp() + self._rough_share * (-distance).exp()) @ self.weights


class _Target(nn.Module):
    def __init__(self, ensemble: Ensemble) -> None:
        super().__init__()
        self._numbers, self._floors = ensemble.inputs.numbers, dict(ensemble.inputs.floors)
        self._trims, self._logged, self._limits = ensemble.trims, bool(ensemble.target.floors), ensemble.limits
        self.members = nn.ModuleList(map(as_sequential, ensemble.members))
        self.stage = _Stage(ensemble.stage) if ensemble.stage else None
        self.register_buffer("input_centre", _tensor(ensemble.inputs.scaling.centre))
        self.register_buffer("input_gain", _tensor(ensemble.inputs.scaling.gain))
        self.register_buffer("target_centre", _tensor(ensemble.target.scaling.centre))
        self.register_buffer("target_half_range", _tensor(ensemble.target.scaling.half_range))

    def forward(self, numbers: Mapping[str, Tensor], indicators: list[Tensor]) -> Tensor:
        columns = [
            numbers[name].clamp(min=self._floors[name]).log() if name in self._floors else numbers[name]
            for name in self._numbers
        ]
        encoded = (torch.cat([*columns, *indicators], dim=1) - self.input_centre) * self.input_gain
        outputs = torch.cat([member(encoded) for member in self.members], dim=1)
        centre = (outputs.sort(dim=1).values[:, 1:-1] if self._trims else outputs).mean(dim=1)
        if self.stage is not None:
            centre = self.stage(encoded, centre)
        value = centre * self.target_half_range + self.target_centre
        return (value.clamp(max=LARGEST_EXPONENT).exp() if self._logged else value).clamp(*self._limits)


class SurrogateModule(nn.Module):
    """What `Surrogate.to_torch` returns. The networks' weights are its parameters; all else is fixed.

    `inputs` and `targets` name the columns. A category goes in as its value's position in `categories[name]`.
    """

    def __init__(self, stored: Stored) -> None:
        super().__init__()
        self.inputs, self.targets = list(stored.inputs), list(stored.ensembles)
        self._shares = {name: list(shares.values()) for name, shares in stored.domain.encoding.categories.items()}
        self.categories = {name: list(shares) for name, shares in stored.domain.encoding.categories.items()}
        self._steps = dict(stored.steps)
        self.ensembles = nn.ModuleList(map(_Target, stored.ensembles.values()))

    def encode(self, frame: pd.DataFrame) -> Tensor:
        """A table's inputs as the tensor that this module takes. An unseen category becomes -1, a missing one NaN."""
        if lacking := [name for name in self.inputs if name not in frame]:
            raise InputError(f"The rows lack {quoted(lacking)}, which the model needs.")
        columns = [
            np.where(frame[name].isna(), np.nan, pd.Index(self.categories[name]).get_indexer(labels(frame[name])))
            if name in self.categories
            else frame[name].to_numpy(float, na_value=np.nan)
            for name in self.inputs
        ]
        return _tensor(np.column_stack(columns))

    def forward(self, rows: Tensor) -> Tensor:
        """The targets along the last axis, from the inputs along the last axis."""
        if rows.shape[-1:] != (len(self.inputs),):
            raise InputError(
                f"The tensor has shape {tuple(rows.shape)}, but its last axis must hold the {len(self.inputs)} "
                f"inputs in this order: {quoted(self.inputs)}."
            )
        table = rows.reshape(-1, len(self.inputs)).to(self.ensembles[0].input_centre.dtype)
        columns = dict(zip(self.inputs, table.split(1, dim=1), strict=True))
        operations = {name: partial(_apply, function) for name, function in _FUNCTIONS.items()}
        for name, formula in self._steps.items():
            columns[name] = evaluate(formula, columns.__getitem__, operations).nan_to_num(posinf=0.0, neginf=0.0)
        indicators = [_indicators(columns[name], shares) for name, shares in self._shares.items()]
        predicted = torch.stack([target(columns, indicators) for target in self.ensembles], dim=1)
        return predicted.reshape(*rows.shape[:-1], len(self.targets))


def _indicators(positions: Tensor, shares: list[float]) -> Tensor:
    """One column for each known value. Any other position counts as the average value, and NaN stays NaN."""
    known = (positions == torch.arange(len(shares), device=positions.device)).to(positions.dtype)
    return known + (1 - known.sum(dim=1, keepdim=True)) * known.new_tensor(shares) + 0 * positions
