"""The kinds of exchanger that a case file can name."""

from pkgutil import resolve_name

from hxlab.physics.exchanger import Exchanger

KINDS = {
    "double-pipe": "hxlab.physics.double_pipe.model:DoublePipe",
    "multi-tube": "hxlab.physics.multi_tube.model:MultiTube",
    "shell-and-tube": "hxlab.physics.shell_and_tube.model:ShellAndTube",
    "fire-tube": "hxlab.physics.fire_tube.model:FireTube",
    "colak": "hxlab.physics.double_pipe.bank.model:DoublePipeBank",
}


def exchanger_class(kind: str) -> type[Exchanger]:
    """The model registered under `kind`, imported only now."""
    found: type[Exchanger] = resolve_name(KINDS[kind])
    return found
