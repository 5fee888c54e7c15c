"""The API reference: a page for each package and each public name, made from the docstrings."""

import dataclasses
import inspect
import shutil
from pathlib import Path

from docutils import nodes
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx

from docs._site.public_api import PACKAGES, public_methods, public_names, sections

FOLDER = "api"
_NAMES = {name: found for package in PACKAGES for name, found in public_names(package).items()}
_TARGETS = {name.split(".", 2)[2]: name for name in _NAMES}
_TARGETS |= {
    f"{short}.{item}": f"{name}.{item}" for short, name in _TARGETS.items() for item in public_methods(_NAMES[name])
}


def _title(text: str) -> str:
    return f"{text}\n{'=' * len(text)}\n\n"


def _package_page(package: str) -> str:
    names = sorted(public_names(package), key=lambda name: (inspect.isclass(_NAMES[name]), name))
    table = "".join(f"   {name.rpartition('.')[2]}\n" for name in names)
    contents = "".join(f"   {name}\n" for name in names)
    return (
        f"{_title(f'hxlab.{package}')}.. automodule:: hxlab.{package}\n\n"
        f".. autosummary::\n   :signatures: none\n\n{table}\n.. toctree::\n   :hidden:\n\n{contents}"
    )


def _name_page(name: str) -> str:
    module, _, short = name.rpartition(".")
    directive = "autoclass" if inspect.isclass(_NAMES[name]) else "autofunction"
    methods = "".join(f"   .. automethod:: {method}\n" for method in public_methods(_NAMES[name]))
    return f"{_title(short)}.. currentmodule:: {module}\n\n.. {directive}:: {short}\n\n{methods}"


def _write_pages(app: Sphinx) -> None:
    folder = Path(app.srcdir, FOLDER)
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    pages = {f"hxlab.{package}": _package_page(package) for package in PACKAGES}
    for name, text in (pages | {name: _name_page(name) for name in _NAMES}).items():
        (folder / f"{name}.rst").write_text(text, encoding="utf-8")


def _hide_constructor(app: Sphinx, what: str, name: str, found: object, *_: object) -> tuple[str, None] | None:
    """Nobody builds a result, so its page shows no arguments."""
    return ("", None) if dataclasses.is_dataclass(found) and not sections(found)["Parameters"] else None


def _link_names(app: Sphinx, page: nodes.document) -> None:
    """In the reference, turn each public name that is set as code, or given as a type, into a link to its page."""
    document = app.env.docname
    if not (document.startswith(f"{FOLDER}/") or document.endswith("python-api")):
        return
    owner = document.removeprefix(f"{FOLDER}/")
    targets = dict(_TARGETS)
    if owner in _NAMES:
        targets |= {method: f"{owner}.{method}" for method in public_methods(_NAMES[owner])}
    for code in list(page.findall(lambda node: isinstance(node, nodes.literal | nodes.classifier | nodes.term))):
        target = targets.get(code.astext().removeprefix("list of ").removesuffix(", optional"))
        if target and not isinstance(code.parent, pending_xref | nodes.reference):
            link = pending_xref("", *code.children, refdomain="py", reftype="obj", reftarget=target)
            code[:] = [link]


def setup(app: Sphinx) -> None:
    app.connect("builder-inited", _write_pages)
    app.connect("autodoc-process-signature", _hide_constructor, priority=400)
    app.connect("doctree-read", _link_names)
