"""Explorers of sampled designs, for tests of the page that need no search."""

from hxlab.core.batch import OK
from hxlab.datasets.sampling import sample_designs
from hxlab.pipelines.run.designs.explorer import Explorer
from hxlab.reports.page import Report


def sampled_explorer(case, count):
    """An explorer whose "front" is every sampled design that the physics could rate."""
    rated = case.problem.evaluate(sample_designs(case.problem, count))
    return Explorer(case, rated[rated["status"] == OK].reset_index(drop=True), rated)


def save_explorers(path, *contents):
    report = Report("Designs")
    for content in contents:
        report.interactive("explorer", content)
    report.save(path)
    return path
