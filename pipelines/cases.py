"""The case reader's public names, which users import from `hxlab.pipelines` with the commands that take a case."""

from hxlab.cases.loading import Case, load_case
from hxlab.cases.source import init_case, list_cases

__all__ = ["Case", "init_case", "list_cases", "load_case"]
