"""What the API reference covers, for the site that shows it and the tests that check it."""

import importlib
import inspect

from numpydoc.docscrape import NumpyDocString

PACKAGES = ("pipelines", "experiments", "search", "surrogates", "datasets", "physics", "core")


def public_names(package: str) -> dict[str, object]:
    """A package's public functions and classes, by their full names."""
    module = importlib.import_module(f"hxlab.{package}")
    return {f"{module.__name__}.{name}": getattr(module, name) for name in module.__all__}


def sections(documented: object) -> NumpyDocString:
    """A docstring, parsed."""
    return NumpyDocString(inspect.getdoc(documented) or "")


def public_methods(documented: object) -> list[str]:
    """The methods that a class promises, which are those under "Methods" in its docstring. The rest are hxlab's own."""
    return [entry.name for entry in sections(documented)["Methods"]]
