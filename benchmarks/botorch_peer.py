"""BoTorch's qLogNEHVI on a problem of real variables, set up as in its tutorial on noisy multi-objective search."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
import torch
from botorch.acquisition.multi_objective.logei import qLogNoisyExpectedHypervolumeImprovement
from botorch.fit import fit_gpytorch_mll
from botorch.models import ModelListGP, SingleTaskGP
from botorch.optim import optimize_acqf
from botorch.sampling import SobolQMCNormalSampler
from gpytorch.mlls import SumMarginalLogLikelihood

from hxlab.core.arrays import Array
from hxlab.core.problem import Problem
from hxlab.datasets.sampling import sample_designs

BATCH = 4
_SAMPLES, _RESTARTS, _RAW_SAMPLES = 128, 10, 512


def next_designs(problem: Problem, calls: pd.DataFrame, count: int, reference_point: Array, seed: int) -> pd.DataFrame:
    """A Sobol sample at first, and then a batch. It is told the true reference point, which hxlab is not."""
    width = len(problem.space)
    if calls.empty:
        return sample_designs(problem, 2 * (width + 1), seed=seed)
    torch.manual_seed(1000 * seed + len(calls))
    with warnings.catch_warnings(action="ignore"):
        model, points = _fit(problem, calls)
        acquisition = qLogNoisyExpectedHypervolumeImprovement(
            model,
            ref_point=(-reference_point).tolist(),
            X_baseline=points,
            prune_baseline=True,
            sampler=SobolQMCNormalSampler(torch.Size([_SAMPLES])),
        )
        batch, _ = optimize_acqf(
            acquisition,
            torch.tensor([[0.0] * width, [1.0] * width], dtype=torch.float64),
            q=count,
            num_restarts=_RESTARTS,
            raw_samples=_RAW_SAMPLES,
            options={"batch_limit": 5, "maxiter": 200},
            sequential=True,
        )
    return pd.DataFrame(problem.space.decode(batch.numpy()))


def expected_values(problem: Problem, calls: pd.DataFrame) -> pd.DataFrame:
    """The calls, with the posterior mean of each objective in place of its measured value."""
    with warnings.catch_warnings(action="ignore"):
        model, points = _fit(problem, calls)
        scores = -model.posterior(points).mean.detach().numpy()
    return calls.assign(**{item.name: item.sign * scores[:, axis] for axis, item in enumerate(problem.objectives)})


def _fit(problem: Problem, calls: pd.DataFrame) -> tuple[Any, torch.Tensor]:
    points, gains = torch.tensor(problem.space.encode(calls)), torch.tensor(np.negative(problem.scores(calls)))
    model = ModelListGP(*(SingleTaskGP(points, gains[:, [axis]]) for axis in range(gains.shape[1])))
    fit_gpytorch_mll(SumMarginalLogLikelihood(model.likelihood, model))
    return model, points
