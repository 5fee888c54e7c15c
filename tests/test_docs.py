"""The manual's commands and snippets are run as written, each page from top to bottom in a folder of its own.

The lines under a command must be among those that it prints. Figures that vary by machine go in a `text` block.
"""

import ast
import importlib
import inspect
import re
import shlex
import shutil
import sys
from pathlib import Path

import pytest

from hxlab.cli.main import execute

ROOT = Path(__file__).parents[1]
PAGES = {page.relative_to(ROOT).as_posix(): page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]}
BLOCK = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)
PACKAGES = ["core", "physics", "datasets", "surrogates", "search", "pipelines", "experiments"]


def blocks(page):
    return BLOCK.findall(PAGES[page].read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    "page", [page for page in PAGES if {"console", "python"} & {block[0] for block in blocks(page)}]
)
def test_a_pages_commands_and_snippets_run(page, capsys, monkeypatch):
    shutil.copytree(ROOT / "examples", "examples")
    monkeypatch.setattr(sys, "path", [str(Path.cwd()), *sys.path])
    names = {"__name__": "__docs__"}
    for language, title, text in blocks(page):
        if title:
            Path(title).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(compile(text, page, "exec"), names)
        elif language == "console":
            for entry in re.split(r"^\$ ", text.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
                line, *shown = entry.splitlines()
                program, *arguments = shlex.split(line, comments=True)
                assert program == "hxlab"
                status, printed = execute(arguments), "".join(capsys.readouterr())
                assert status == 0, f"{line}\n{printed}"
                for expected in shown:
                    assert " ".join(expected.split()) in " ".join(printed.split()), f"{line}\n{printed}"


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(
        r"\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)", PAGES[page].read_text(encoding="utf-8")
    ):
        linked = PAGES[page].parent / target if target else PAGES[page]
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("package", PACKAGES)
def test_every_public_name_loads_and_is_documented(package):
    module = importlib.import_module(f"hxlab.{package}")
    for name in module.__all__:
        # A dataclass is given a docstring of its own signature, so only the source shows whether one was written.
        (definition,) = ast.parse(inspect.getsource(getattr(module, name))).body
        assert ast.get_docstring(definition), name
        assert f"`{name}`" in PAGES["docs/reference/python-api.md"].read_text(encoding="utf-8")
