"""How much each input moves each target, from the surrogate's own derivatives."""

import numpy as np
import pandas as pd
import torch

from hxlab.core.arrays import Array
from hxlab.surrogates.pytorch.module import SurrogateModule
from hxlab.surrogates.surrogate import Surrogate

_MOST_ROWS = 300
_ROWS_AT_ONCE = 50
_MOST_VALUES = 8


def ranked_sensitivities(surrogate: Surrogate, frame: pd.DataFrame) -> pd.DataFrame:
    """Columns `target`, `input`, `effect` and `share`, with each target's inputs from the strongest down.

    `effect` is the target's typical change, in its own units, for one standard deviation of the input: the mean size
    of the derivative over a sample of `frame`'s complete rows, times that deviation. An input that spans decades is
    measured by its logarithm. A category has no derivative, so its effect is the standard deviation of the
    predictions as it takes its commonest values. A target's shares add up to 1, unless nothing moves it.
    """
    module, encoding = surrogate.to_torch().requires_grad_(False), surrogate.stored.domain.encoding
    rows = module.encode(frame.sample(_MOST_ROWS, random_state=0) if len(frame) > _MOST_ROWS else frame)
    slopes, values = np.concatenate([_slopes(module, part) for part in rows.split(_ROWS_AT_ONCE)], axis=1), rows.numpy()
    effects = {}
    for position, name in enumerate(module.inputs):
        column = values[:, position]
        if name in encoding.categories:
            effects[name] = _category_effect(module, rows, position, list(encoding.categories[name].values()))
        else:
            deviation = column * np.log(column).std() if name in encoding.floors else column.std()
            effects[name] = np.abs(slopes[:, :, position] * deviation).mean(axis=1)
    ranked = []
    for target, own in pd.DataFrame(effects, index=module.targets).iterrows():
        total = own.sum() or 1.0
        ranked += [(target, name, effect, effect / total) for name, effect in own.nlargest(len(own)).items()]
    return pd.DataFrame(ranked, columns=["target", "input", "effect", "share"])


def _slopes(module: SurrogateModule, rows: torch.Tensor) -> Array:
    """Derivatives by (target, row, input). Rows do not affect each other, so one pass gives a target's for all."""
    with torch.enable_grad():
        rows = rows.clone().requires_grad_()
        totals = module(rows).sum(dim=0)
        return np.stack([torch.autograd.grad(total, rows, retain_graph=True)[0].numpy() for total in totals])


def _category_effect(module: SurrogateModule, rows: torch.Tensor, position: int, shares: list[float]) -> Array:
    commonest = np.argsort(shares)[::-1][:_MOST_VALUES]
    weights, varied, predictions = np.take(shares, commonest), rows[:: 1 + len(rows) // 100].clone(), []
    for value in commonest:
        varied[:, position] = float(value)
        predictions.append(module(varied).numpy())
    gaps = np.array(predictions) - np.average(predictions, axis=0, weights=weights)
    return np.sqrt(np.average(gaps**2, axis=0, weights=weights)).mean(axis=0)
