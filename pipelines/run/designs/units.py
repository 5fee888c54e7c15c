"""The cases and the specification sheets of a front of standard units."""

from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from hxlab.cases.loading import Case
from hxlab.core.files import write_text
from hxlab.core.folders import discard
from hxlab.engineering.selection.goals import Candidate
from hxlab.pipelines.design.case_file import case_text
from hxlab.pipelines.design.report import DESIGNS, WORKBOOK, add_sheet, caveats_of
from hxlab.pipelines.design.shortlist import readable_table
from hxlab.pipelines.design.specification import specify
from hxlab.pipelines.design.workbook import write_workbook
from hxlab.pipelines.job import Job
from hxlab.reports.page import Report

UNIT_FILES = (WORKBOOK, f"{DESIGNS}/#.toml")


@dataclass(frozen=True)
class Units:
    """A front's designs, in its order."""

    designs: list[Candidate]

    @classmethod
    def of(cls, case: Case, front: pd.DataFrame) -> "Units | None":
        """None unless the case is of process data, and has a front."""
        return cls(case.standard.sizes.candidates(front)) if case.standard and len(front) else None

    def as_saved(self, case: Case) -> Case:
        """The case with the text of one whole unit, from which a page can save any of them."""
        return replace(case, text=case_text(self.designs[0], case.folder))

    def add_to(self, report: Report, *, folder: str = "") -> None:
        """The first one's sheet, and the way to the others'. `folder` leads from the page to their files."""
        report.heading("Specification sheets")
        report.text(f"Each design on the front has a tab in {WORKBOOK}, and a case in {DESIGNS}/ under its number.")
        report.links({"Every sheet": folder + WORKBOOK, "The case of design 1": f"{folder}{DESIGNS}/1.toml"})
        add_sheet(report, specify(self.designs[0]), "Design 1", folded=True)


def write_units(job: Job, units: Units | None) -> None:
    """Write a case for each design on the front, and one workbook of their sheets."""
    discard(job.folder, *UNIT_FILES)
    if units is None:
        return
    designs, folder = units.designs, Path(job.folder / DESIGNS)
    for number, design in enumerate(designs, 1):
        write_text(folder / f"{number}.toml", case_text(design, folder))
    write_workbook(job.folder / WORKBOOK, readable_table(designs), list(map(specify, designs)), caveats_of(designs))
    job.run.artifacts(job.folder / WORKBOOK)
