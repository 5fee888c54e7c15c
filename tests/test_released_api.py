"""What each release let programs rely on, held as data. The files are never edited: later code must keep it all."""

import dataclasses
import inspect
import json
import typing
from pathlib import Path
from pkgutil import resolve_name

import pytest
import typer

from hxlab.cli.main import build_app

RELEASES = [
    json.loads(path.read_bytes()) for path in sorted(Path(__file__).with_name("fixtures").glob("public-api-*.json"))
]


def released(part):
    return pytest.mark.parametrize(
        ("name", "expected"), [item for release in RELEASES for item in release[part].items()]
    )


@released("signatures")
def test_every_argument_keeps_its_name_place_and_default(name, expected):
    found = resolve_name(name)
    if not expected and isinstance(found, type) and issubclass(found, Exception):
        return
    now = {key: item for key, item in inspect.signature(found).parameters.items() if key != "self"}
    for position, entry in enumerate(expected):
        declaration, has_default, default = entry.partition("=")
        argument, kind = declaration.split(":")
        assert now[argument].kind.name.lower() == kind
        assert kind != "positional_or_keyword" or list(now).index(argument) == position
        assert not has_default or repr(now[argument].default) == default
    added = [item for key, item in now.items() if key not in {entry.split(":")[0] for entry in expected}]
    assert all(item.default is not item.empty for item in added)


@released("results")
def test_every_result_keeps_its_attributes(name, expected):
    result = typing.get_type_hints(
        resolve_name(name),
        {**vars(inspect.getmodule(resolve_name(name))), "Case": resolve_name("hxlab.pipelines:Case")},
    )["return"]
    assert set(expected) <= {*dir(result), *(field.name for field in dataclasses.fields(result))}


@released("commands")
def test_every_command_keeps_its_flags(name, expected):
    parameters = typer.main.get_command(build_app()).commands[name].params
    flags = {flag for item in parameters for flag in (*item.opts, *item.secondary_opts)}
    arguments = [item for item in parameters if item.param_type_name == "argument"]
    assert {flag for flag in expected if flag.startswith("-")} <= flags
    assert len(arguments) >= sum(flag.startswith("<") for flag in expected) >= sum(item.required for item in arguments)
