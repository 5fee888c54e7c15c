"""Makes plain Markdown work in the site: links that leave docs/, and code blocks that name a file.

A code host shows the examples and the licence by itself. The site has to make a page for each.
"""

import re
import shutil
from pathlib import Path
from urllib.parse import unquote

from sphinx.application import Sphinx

_FOLDER = "files"
_LINK = re.compile(r"(?<=\]\()(?![a-z]+:|/)[^)#\s]+")
_NAMED_BLOCK = re.compile(r'^```(\w+) title="([^"]+)"\n', re.MULTILINE)
_LANGUAGES = {".py": "python", ".toml": "toml", ".txt": "text", "": "text"}
_PICTURES = (".png", ".svg", ".jpg")


def linked_files(page: Path) -> list[Path]:
    """What a page's relative links lead to, in order."""
    return [(page.parent / unquote(link)).resolve() for link in _LINK.findall(page.read_text(encoding="utf-8"))]


def _relink(text: str, folder: Path, docs: Path) -> str:
    """Point links that leave `docs` at pages of the site. A broken link stays as it is, for Sphinx to report."""

    def replace(link: re.Match[str]) -> str:
        target = (folder / unquote(link[0])).resolve()
        if not (target.exists() and target.is_relative_to(docs.parent)) or target == docs.parent:
            return link[0]
        if target.is_relative_to(docs):
            page = target / "README.md" if target.is_dir() else target
            return f"/{page.relative_to(docs).as_posix()}"
        if target.suffix in _PICTURES:
            return f"/../{target.relative_to(docs.parent).as_posix()}"
        return f"/{_page_for(target, docs).relative_to(docs).as_posix()}"

    return _LINK.sub(replace, text)


def _page_for(target: Path, docs: Path) -> Path:
    name = target.relative_to(docs.parent).as_posix()
    page = docs / _FOLDER / f"{name}.myst"
    if page.exists():
        return page
    page.parent.mkdir(parents=True, exist_ok=True)
    page.touch()  # Two files may link to each other.
    if target.is_dir():
        names = sorted(path.name for path in target.iterdir() if not path.name.startswith((".", "__")))
        text = _relink(f"# {name}/\n\n" + "".join(f"- [{item}]({item})\n" for item in names), target, docs)
    elif target.suffix == ".md":
        text = _relink(target.read_text(encoding="utf-8"), target.parent, docs)
    else:
        text = f"# {name}\n\n{{download}}`Download this file </../{name}>`\n"
        if target.suffix in _LANGUAGES:
            text += f"\n```{{literalinclude}} /../{name}\n:language: {_LANGUAGES[target.suffix]}\n```\n"
    page.write_text(f"---\norphan: true\n---\n{text}", encoding="utf-8")
    return page


def _write_pages(app: Sphinx) -> None:
    docs = Path(app.srcdir).resolve()
    shutil.rmtree(docs / _FOLDER, ignore_errors=True)
    for page in list(docs.rglob("*.md")):
        _relink(page.read_text(encoding="utf-8"), page.parent, docs)


def _adapt(app: Sphinx, document: str, source: list[str]) -> None:
    page = Path(app.env.doc2path(document))
    if page.suffix == ".md":
        source[0] = _relink(source[0], page.parent, Path(app.srcdir).resolve())
    source[0] = _NAMED_BLOCK.sub(r"```{code-block} \1\n:caption: \2\n\n", source[0])


def setup(app: Sphinx) -> None:
    app.connect("builder-inited", _write_pages)
    app.connect("source-read", _adapt)
