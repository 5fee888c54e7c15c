"""The whole chain, with a short input ablation as its third stage."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from hxlab.cases.data_sheets import load_searchable
from hxlab.cases.loading import Case, check_searchable
from hxlab.core.files import PathLike
from hxlab.core.folders import read_summary
from hxlab.core.labels import Labels
from hxlab.experiments.ablation.ablate import ABLATION as VERDICTS
from hxlab.experiments.ablation.ablate import ABLATION_FILES, ablate
from hxlab.experiments.ablation.report import labelled_findings
from hxlab.experiments.cross_validation.study import STUDY_FILES
from hxlab.pipelines.chain.run import PipelineResult, run_chain
from hxlab.pipelines.data.priors import NamedPrior
from hxlab.pipelines.job import JobOptions
from hxlab.surrogates.prior.opening import PriorSource

__all__ = ["PipelineResult", "run_pipeline"]


def run_pipeline(
    case: PathLike | Case,
    *,
    rows: int | None = None,
    out: PathLike | None = None,
    budget: int | None = None,
    seed: int | None = None,
    set: Mapping[str, Any] | None = None,
    register: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    prior: PriorSource = None,
    prior_lacks: Sequence[str] | None = None,
) -> PipelineResult:
    """Label a dataset, train networks on it, ablate its inputs, search the networks and verify their front.

    Run it again on the same folder after a change, and only the stages that the change touches are repeated.

    Parameters
    ----------
    case : path, str or Case
        A case file, the name of a built-in case, or a case that `load_case` has read.
    rows : int, optional
        The number of usable rows to label, which must be at least 20. The default is 2,000, 200 for your own
        simulator, or 20 with a prior.
    out : path, optional
        The folder to write. By default it is `runs/pipeline-<case>`.
    budget : int, optional
        The number of designs that the physics verifies. By default it is the case's budget.
    seed : int, optional
        The seed of every stage. By default it is the case's seed.
    set : mapping, optional
        Entries of the case to change before it is read, written as in a case file: `{"hot.flow": "2 kg/s"}`. A case
        that is already loaded cannot be changed.
    register : str, optional
        A name under which to add the surrogate to MLflow's model registry.
    workers : int, optional
        How many local processes to use. By default there is one.
    scheduler : str, optional
        The address of a Dask scheduler, whose cluster then does the work in place of local processes.
    force : bool, default False
        Replace earlier results in `out`. Only the files that this job writes are deleted.
    prior : path, str, Case, Surrogate or callable, optional
        A cheap model that is roughly right, as in `train`. The surrogate is trained with it, so few rows are needed.
    prior_lacks : list of str, optional
        The inputs and outputs that the prior does not have.

    Returns
    -------
    PipelineResult
        The verified front, the trained surrogate's folder and the report.

    Examples
    --------
    So few rows and designs keep this example quick, and make its front rough.

    >>> from hxlab.experiments import run_pipeline
    >>> chain = run_pipeline("fire-tube", rows=20, budget=8, workers=1, out="runs/boiler")
    >>> set(chain.front["status"])
    {'ok'}
    """
    loaded = load_searchable(case, set)
    check_searchable(loaded, loaded.name if isinstance(case, Case) else str(case))
    given = {name: value for name, value in (("budget", budget), ("seed", seed)) if value is not None}
    loaded = replace(loaded, search=replace(loaded.search, **given))  # type: ignore[arg-type]
    options = JobOptions.under(f"pipeline-{loaded.name}", out, force=force, workers=workers, scheduler=scheduler)
    return run_chain(
        loaded, options, _ShortAblation(), rows=rows, register=register, named=NamedPrior.of(prior, prior_lacks)
    )


class _ShortAblation:
    """Eight folds of 300 rows, with one brief training each. `hxlab ablate` on the dataset makes a thorough one."""

    files = (*ABLATION_FILES, *STUDY_FILES)

    def run(self, dataset: Path, inputs: list[str], targets: list[str], seed: int, options: JobOptions) -> list[str]:
        result = ablate(
            dataset,
            targets,
            inputs,
            rows=300,
            folds=8,
            algorithm="relevance",
            max_epochs=30,
            repeats=1,
            seed=seed,
            out=options.out,
            # Starting other processes would take longer than this study does.
            workers=options.workers or (None if options.scheduler else 1),
            scheduler=options.scheduler,
            force=options.force,
        )
        return list(result.conclusions)

    def conclusions(self, folder: Path, labels: Labels) -> list[str]:
        found = read_summary(folder) or {}
        verdicts = pd.read_csv(folder / VERDICTS, encoding="utf-8-sig", dtype=str, keep_default_na=False)
        return labelled_findings(verdicts, found["inputs"], found["stand_ins"], found["smallest_set"], labels)[1]
