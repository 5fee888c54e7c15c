"""The names in OpenFOAM's post-processing files, where probes are numbered and a vector stands in brackets."""

import re
from collections.abc import Sequence

_COMPONENTS = {3: "x y z", 6: "xx xy xz yy yz zz", 9: "xx xy xz yx yy yz zx zy zz"}
_GROUP = re.compile(r"[^\s()]*+\((?:[^()]++|\([^()]*+\))*+\)|[^\s()]++")


def openfoam_names(comments: Sequence[str], row: str) -> list[str] | None:
    """A name for each number of `row`; None if the file is not one that needs this."""
    names, values = _GROUP.findall(comments[-1]), _GROUP.findall(row)
    sizes = [len(_parts(value)) for value in values]
    has_probes = any(re.match(r"Probe\s+\d|[xyz](?:\s+[-+\d.e]+)+\s*$", line) for line in comments)
    if has_probes and all(name.isdecimal() for name in names[1:]):
        listed = [line.split()[1:] for line in comments if re.fullmatch(r"Probe(?:\s+\d+)+\s*", line)]
        numbers = names[1:] or (listed[-1] if listed else range(len(values) - 1))
        names = ["Time", *(f"probe {number}" for number in numbers)]
    elif not any(value.startswith("(") for value in values):
        return None
    if len(names) == len(values):
        return [own for name, size in zip(names, sizes, strict=True) for own in _spread(name, size)]
    return names if len(names) == sum(sizes) else None


def _parts(text: str) -> list[str]:
    return re.findall(r"[^\s(),]+", text)


def _spread(name: str, size: int) -> list[str]:
    if size == 1:
        return [name]
    # "forces(pressure viscous)" lists its vectors, and "(total_x total_y total_z)" its components.
    prefix, _, inside = name.partition("(")
    if len(members := _parts(inside)) > 1 and size % len(members) == 0:
        return [own for member in members for own in _spread(f"{prefix} {member}".strip(), size // len(members))]
    components = _COMPONENTS[size].split() if size in _COMPONENTS else range(1, size + 1)
    return [f"{name} {component}" for component in components]
