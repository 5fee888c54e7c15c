"""Every public name has a complete numpydoc docstring, and its example runs."""

import ast
import dataclasses
import doctest
import inspect
import re
import sys

import pytest
from numpydoc.validate import validate

from docs._site.public_api import PACKAGES, public_methods, public_names, sections
from hxlab.physics import registry

NAMES = {name: found for package in PACKAGES for name, found in public_names(package).items()}
NAMES |= {f"{name}.{item}": getattr(found, item) for name, found in NAMES.items() for item in public_methods(found)}
# The summary follows the opening quotes, and neither a second paragraph nor "See Also" is required.
WAIVED = {"GL01", "ES01", "SA01"}
NEVER_RETURNS = {"hxlab.pipelines.serve_ui"}


def listed(documented, section):
    return {name.strip() for entry in sections(documented)[section] for name in entry.name.split(",")}


def faults(name, documented):
    found = {code: message for code, message in validate(name)["errors"] if code not in WAIVED}
    if dataclasses.is_dataclass(documented) and not listed(documented, "Parameters"):
        # Users read a result and never build one, so its fields are documented as attributes.
        found.pop("PR01", None)
        fields, described = {field.name for field in dataclasses.fields(documented)}, listed(documented, "Attributes")
        if wrong := (fields - described) | (described - fields - set(dir(documented))):
            found["attributes"] = f"Attributes {wrong} are not documented, or do not exist"
    return found


def continued(name):
    """The name whose example this one's says that it continues, if any."""
    found = re.search(r"continues\s+the\s+example\s+of\s+`(\w+)`", inspect.getdoc(NAMES[name]))
    return found and next(other for other in NAMES if other.split(".")[2:] == [found[1]])


def run_example(name, variables):
    """Run one docstring's example, then those that continue it, each from the variables that it left."""
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(NAMES[name]), variables, name, None, 0)
    assert example.examples, f"{name} has no example"
    skipped = [line for line in example.examples if line.options.get(doctest.SKIP)]
    assert not skipped or name in NEVER_RETURNS
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    report = []
    runner.run(example, out=report.append, clear_globs=False)
    for line in skipped:
        call = ast.parse(line.source, mode="eval").body
        arguments = {keyword.arg: keyword.value for keyword in call.keywords}
        inspect.signature(example.globs[call.func.id]).bind(*call.args, **arguments)
    for other in NAMES:
        if continued(other) == name:
            report += run_example(other, example.globs)
    return report


@pytest.mark.parametrize("name", NAMES)
def test_a_public_docstring_is_complete(name):
    assert not faults(name, NAMES[name])


@pytest.mark.parametrize("name", [name for name in NAMES if not continued(name)])
def test_an_example_gives_what_it_shows(name, monkeypatch):
    monkeypatch.setattr(registry, "_registered", {})
    report = run_example(name, {"__name__": "__docs__"})
    assert not report, "".join(report)


def test_an_undocumented_parameter_or_attribute_is_a_fault(monkeypatch):
    def knee(problem, front, sharpness=1):
        return front

    knee.__doc__ = NAMES["hxlab.search.knee"].__doc__
    monkeypatch.setattr(sys.modules["hxlab.search"], "knee", knee)
    assert "sharpness" in faults("hxlab.search.knee", knee)["PR01"]

    rating = NAMES["hxlab.pipelines.Rating"]
    monkeypatch.setattr(rating, "__doc__", rating.__doc__.replace("warnings :", "cautions :"))
    assert "warnings" in faults("hxlab.pipelines.Rating", rating)["attributes"]
