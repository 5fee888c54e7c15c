import subprocess
import sys

import pytest
import typer

from hxlab.cli.main import build_app

COMMANDS = typer.main.get_command(build_app()).commands


def test_help_imports_no_heavy_library():
    script = "import sys; from hxlab.cli.main import execute; execute(['--help']); print(*sys.modules)"
    printed = subprocess.run([sys.executable, "-P", "-c", script], capture_output=True, text=True, check=True).stdout
    assert "reproduce" in printed
    assert not {"numpy", "pandas", "torch", "mlflow", "pint", "scipy"} & set(printed.split())


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_explains_every_option(hxlab, name):
    assert hxlab(name, "--help").status == 0
    assert not [option.name for option in COMMANDS[name].params if not option.help]


@pytest.mark.parametrize(
    "arguments", [("runn",), ("run",), ("run", "double-pipe", "--budget", "many"), ("run", "no.toml")]
)
def test_bad_arguments_exit_with_status_two(hxlab, arguments):
    result = hxlab(*arguments)
    assert (result.status, result.out) == (2, "")
    assert "Error" in result.err


def test_version(hxlab):
    assert hxlab("--version").out.startswith("hxlab 0.")


@pytest.mark.parametrize(
    ("command", "idle"),
    [
        (["rate", "fire-tube"], ["--workers", 2]),
        (["rate", "fire-tube"], ["--header-row", 2]),
        (["reproduce", "lasode", "--quick"], ["--workers", 2]),
    ],
)
def test_an_option_that_has_no_effect_is_named(hxlab, command, idle):
    result = hxlab(*command, *idle)
    assert (result.status, result.err.count("has no effect"), f"{idle[0]} has no" in result.err) == (0, 1, True)
