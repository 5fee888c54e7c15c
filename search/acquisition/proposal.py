"""From the results so far to the designs most worth a call next."""

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from hxlab.core.batch import FAILED, OK
from hxlab.core.errors import InputError
from hxlab.core.problem import Problem
from hxlab.search.acquisition.optimiser import AcquisitionOptimiser
from hxlab.search.acquisition.posterior import Learner, fit_predictor
from hxlab.search.acquisition.repeats import noisy_batch
from hxlab.search.candidates import CandidatePool
from hxlab.search.driver import check_problem
from hxlab.search.noise.model import NoiseModel
from hxlab.surrogates.gp.model import fit_processes

_FEWEST_ROWS = 3


def propose(
    problem: Problem,
    results: pd.DataFrame,
    count: int,
    *,
    seed: int = 0,
    learner: Learner = fit_processes,
    confidence: float | None = None,
) -> pd.DataFrame:
    """Up to `count` untried designs, most promising first, with `predicted_<name>` for each response.

    `results` holds the variables and responses of the runs so far, in SI; a row whose `status` is not "ok", or that
    lacks a response, is a failed run. The model is never called. Until three runs have succeeded the designs only
    fill the space, and their predictions are NaN. Fewer than `count` come back only if no more can exist.

    A `confidence` says that the results are noisy, and how surely limits must hold. Designs may then be repeats.
    """
    check_problem(problem)
    if isinstance(count, bool) or not isinstance(count, int | np.integer) or count < 1:
        raise InputError(f"The number of designs to propose must be a whole number, 1 or more, not {count!r}.")
    results = _usable(problem, results)
    untried, random = CandidatePool(problem, results), np.random.default_rng([seed, len(results)])
    if (results["status"] == OK).sum() < _FEWEST_ROWS:
        designs = untried.designs(untried.spread(count, seed=seed))
        if designs.empty and confidence is not None:
            designs = results.loc[results["status"] == OK, problem.space.names].head(count).reset_index(drop=True)
        return designs.assign(**{f"predicted_{name}": np.nan for name in problem.responses})
    # The matrices are small, so more threads only slow them, and would make the last digits depend on the machine.
    with threadpool_limits(1):
        fitting_seed = int(random.integers(2**30))
        if confidence is None:
            predictor = fit_predictor(problem, results, seed=fitting_seed, learner=learner)
            batch = AcquisitionOptimiser(problem, results, predictor, untried, random).batch(count)
            designs = untried.designs(untried.take(batch, count, random))
        else:
            predictor = model = NoiseModel(problem, results, confidence=confidence, seed=fitting_seed)
            designs = noisy_batch(model, untried, count, random)
            if len(again := model.unrepeated_wild()):
                designs = pd.concat([again, designs], ignore_index=True).head(count)
        forecasts = predictor.forecast({name: column.to_numpy() for name, column in designs.items()})
    return designs.assign(**{f"predicted_{name}": forecasts[name].at(0) for name in problem.responses})


def _usable(problem: Problem, results: pd.DataFrame) -> pd.DataFrame:
    for name in [*problem.space.names, *problem.responses]:
        if name not in results and len(results):
            raise InputError(f'The results have no column "{name}", which the search needs.')
    table = results.reindex(columns=[*problem.space.names, *problem.responses])
    complete = np.isfinite(table[problem.responses].to_numpy(dtype=float)).all(axis=1)
    if "status" in results:
        complete &= (results["status"] == OK).to_numpy()
    table = table.assign(status=np.where(complete, OK, FAILED))
    return table[table[problem.space.names].notna().all(axis=1)]
