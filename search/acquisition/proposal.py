"""From the results so far to the designs most worth a call next."""

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from hxlab.core.batch import FAILED, OK
from hxlab.core.errors import InputError
from hxlab.core.problem import Problem
from hxlab.search.acquisition.optimiser import AcquisitionOptimiser
from hxlab.search.acquisition.posterior import Learner, fit_predictor
from hxlab.search.candidates import CandidatePool
from hxlab.search.driver import check_problem
from hxlab.surrogates.gp.model import fit_processes

_FEWEST_ROWS = 3


def propose(
    problem: Problem, results: pd.DataFrame, count: int, *, seed: int = 0, learner: Learner = fit_processes
) -> pd.DataFrame:
    """Up to `count` untried designs, most promising first, with `predicted_<name>` for each response.

    `results` holds the variables and responses of the runs so far, in SI; a row whose `status` is not "ok", or that
    lacks a response, is a failed run. The model is never called. Until three runs have succeeded the designs only
    fill the space, and their predictions are NaN. Fewer than `count` come back only if no more can exist.
    """
    check_problem(problem)
    if isinstance(count, bool) or not isinstance(count, int | np.integer) or count < 1:
        raise InputError(f"The number of designs to propose must be a whole number, 1 or more, not {count!r}.")
    results = _usable(problem, results)
    untried, random = CandidatePool(problem, results), np.random.default_rng([seed, len(results)])
    if (results["status"] == OK).sum() < _FEWEST_ROWS:
        designs = untried.designs(untried.spread(count, seed=seed))
        return designs.assign(**{f"predicted_{name}": np.nan for name in problem.responses})
    # The matrices are small, so more threads only slow them, and would make the last digits depend on the machine.
    with threadpool_limits(1):
        predictor = fit_predictor(problem, results, seed=int(random.integers(2**30)), learner=learner)
        batch = AcquisitionOptimiser(problem, results, predictor, untried, random).batch(count)
        points = untried.take(batch, count, random)
        forecasts = predictor.forecast(problem.space.decode(points))
    return untried.designs(points).assign(**{f"predicted_{name}": forecasts[name].at(0) for name in problem.responses})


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
