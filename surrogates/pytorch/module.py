"""A surrogate as a torch module, with its scaling, categories and ensembles inside."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import torch
from torch import Tensor, nn

from hxlab.core.errors import InputError
from hxlab.datasets.tables.names import quoted
from hxlab.surrogates.inputs import model_inputs
from hxlab.surrogates.network import Network
from hxlab.surrogates.storage import Stored

_AS_IN_NUMPY = (
    *("add", "subtract", "multiply", "divide", "matmul", "minimum", "maximum", "negative", "absolute"),
    *("floor", "exp", "log", "sqrt", "square", "tanh"),
)
_OPERATIONS = {
    **{name: getattr(torch, name) for name in _AS_IN_NUMPY},
    **{name: partial(getattr(torch, name), dim=0) for name in ("sum", "amin", "amax")},
    "rint": torch.round,
    "vstack": lambda *parts: torch.vstack(parts),
    "finite_or_zero": partial(torch.nan_to_num, posinf=0.0, neginf=0.0),
}
_MOST_NUMBERS = 2**20


def _tensor(values: Any) -> Tensor:
    return torch.tensor(np.asarray(values), dtype=torch.float64)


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


class SurrogateModule(nn.Module):
    """What `Surrogate.to_torch` returns. The networks' weights are its parameters; all else is fixed.

    `inputs` and `targets` name the columns. A category goes in as its value's position in `categories[name]`.
    """

    def __init__(self, stored: Stored) -> None:
        super().__init__()
        self.inputs, self.targets = list(stored.inputs), list(stored.ensembles)
        self.categories = {name: list(shares) for name, shares in stored.domain.encoding.categories.items()}
        self._stored, self._program = stored, stored.program()
        weights = {id(part) for ensemble in stored.ensembles.values() for layer in ensemble.layers for part in layer}
        for number, constant in enumerate(self._program.constants):
            if id(constant) in weights:
                self.register_parameter(f"array_{number}", nn.Parameter(_tensor(constant)))
            else:
                self.register_buffer(f"array_{number}", _tensor(constant))

    def encode(self, frame: pd.DataFrame) -> Tensor:
        """A table's inputs as the tensor that this module takes. An unseen or missing category becomes NaN."""
        columns = self._stored.columns(model_inputs(self._stored, frame))
        return _tensor(np.column_stack([columns[name] for name in self.inputs]))

    def forward(self, rows: Tensor) -> Tensor:
        """The targets along the last axis, from the inputs along the last axis."""
        if rows.shape[-1:] != (len(self.inputs),):
            raise InputError(
                f"The tensor has shape {tuple(rows.shape)}, but its last axis must hold the {len(self.inputs)} "
                f"inputs in this order: {quoted(self.inputs)}."
            )
        arrays = [getattr(self, f"array_{number}") for number in range(len(self._program.constants))]
        table = rows.reshape(-1, len(self.inputs)).to(arrays[0].dtype)
        parts = table.split(max(_MOST_NUMBERS // max(array.numel() for array in arrays), 1))
        outputs = [torch.vstack(self._program.run(_OPERATIONS, self._columns(part), arrays)) for part in parts]
        return torch.hstack(outputs).T.reshape(*rows.shape[:-1], len(self.targets))

    def _columns(self, table: Tensor) -> list[Tensor]:
        """A position that stands for no category becomes NaN."""
        columns = dict(zip(self.inputs, table.T, strict=True))
        for name, known in self.categories.items():
            is_known = (columns[name] >= 0) & (columns[name] < len(known))
            columns[name] = torch.where(is_known, columns[name].floor(), torch.nan)
        return list(columns.values())
