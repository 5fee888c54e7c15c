"""The sidebar: a section for each folder of docs/, with the pages in the order in which the front page links them."""

import shutil
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.config import Config

from docs._site.api_pages import FOLDER as API_FOLDER
from docs._site.links import linked_files
from docs._site.public_api import PACKAGES

_FRONT = "README.md"
_CAPTIONS = {"how-to": "How-to guides", ".": "More"}


def _pages(docs: Path) -> list[Path]:
    """Every page, the front page first. A folder's own README comes before its other pages, and orders them too."""
    fronts = sorted(docs.rglob(_FRONT), key=lambda page: len(page.parts))
    pages = sorted(docs.rglob("*.md"), key=lambda page: (len(page.parts), page))
    wanted = [page for front in fronts if front.parent == docs for page in (front, *linked_files(front))]
    wanted = wanted or [page for page in pages if page.parent == docs]
    wanted += [page for front in fronts for page in (front, *linked_files(front))]
    return [page for page in dict.fromkeys([*wanted, *pages]) if page in pages]


def _choose_front_page(app: Sphinx, config: Config) -> None:
    config.root_doc = _pages(Path(app.srcdir).resolve())[0].stem


def _add_sidebar(app: Sphinx, document: str, source: list[str]) -> None:
    if document != app.config.root_doc:
        return
    docs = Path(app.srcdir).resolve()
    sections: dict[str, list[str]] = {}
    for page in (page.relative_to(docs) for page in _pages(docs)[1:]):
        folder = page.parent.as_posix()
        entries = sections.setdefault(_CAPTIONS.get(folder, folder.replace("-", " ").capitalize()), [])
        entries.insert(0 if page.name == _FRONT else len(entries), page.with_suffix("").as_posix())
    sections["API reference"] = [f"{API_FOLDER}/hxlab.{package}" for package in PACKAGES]
    for caption, entries in sorted(sections.items(), key=lambda section: section[0] == _CAPTIONS["."]):
        source[0] += "\n".join(["\n\n```{toctree}", ":hidden:", f":caption: {caption}", "", *entries, "```\n"])


def _write_index(app: Sphinx, error: Exception | None) -> None:
    """A web server looks for index.html where a code host looks for README.md."""
    if error is None:
        shutil.copy(Path(app.outdir, f"{app.config.root_doc}.html"), Path(app.outdir, "index.html"))


def setup(app: Sphinx) -> None:
    app.connect("config-inited", _choose_front_page)
    app.connect("source-read", _add_sidebar)
    app.connect("build-finished", _write_index)
