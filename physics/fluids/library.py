"""Fluids by name, in any letter case."""

import re
from collections.abc import Mapping
from functools import cache, lru_cache

from hxlab.core.errors import InputError
from hxlab.physics.fluids.fluid import Fluid
from hxlab.physics.fluids.hints import advice, plain_name
from hxlab.physics.fluids.identities import SOUNDER_DATA, mistaken_for
from hxlab.physics.fluids.incompressible import IncompressibleFluid
from hxlab.physics.fluids.pure import PureFluid
from hxlab.physics.fluids.remembered import catalogue
from hxlab.physics.fluids.table import TableFluid

# Unused engine oil, from table A.5 of Incropera et al.
_COLUMNS = ("temperature", "density", "heat_capacity", "viscosity", "conductivity")
_ENGINE_OIL = (
    (273, 899.1, 1796, 3.85, 0.147),
    (280, 895.3, 1827, 2.17, 0.144),
    (290, 890.0, 1868, 0.999, 0.145),
    (300, 884.1, 1909, 0.486, 0.145),
    (310, 877.9, 1951, 0.253, 0.145),
    (320, 871.8, 1993, 0.141, 0.143),
    (330, 865.8, 2035, 0.0836, 0.141),
    (340, 859.9, 2076, 0.0531, 0.139),
    (350, 853.9, 2118, 0.0356, 0.138),
    (360, 847.8, 2161, 0.0252, 0.138),
    (370, 841.8, 2206, 0.0186, 0.137),
    (380, 836.0, 2250, 0.0141, 0.136),
    (390, 830.6, 2294, 0.011, 0.135),
    (400, 825.1, 2337, 0.00874, 0.134),
    (410, 818.9, 2381, 0.00698, 0.133),
    (420, 812.1, 2427, 0.00564, 0.133),
    (430, 806.5, 2471, 0.0047, 0.132),
)
_BUILT_IN = {
    "engine-oil": TableFluid(
        **dict(zip(_COLUMNS, zip(*_ENGINE_OIL, strict=True), strict=True)),
        complete=True,
        is_gas=False,
        description="unused engine oil (Incropera et al., table A.5)",
    )
}
_NUMBER = r"(\d+\.?\d*|\.\d+)"
_MIXTURE = re.compile(rf"(\w+?)\s*(?:[- ]\s*{_NUMBER}\s*%|\[{_NUMBER}\])")


def find_fluid(name: str, own: Mapping[str, Fluid]) -> Fluid:
    """One of the user's `own` fluids, or else a named one."""
    return own[name] if name in own else named_fluid(str(name))


@lru_cache(maxsize=256)
def named_fluid(name: str) -> Fluid:
    """The built-in "engine-oil", or a CoolProp fluid such as "Water", "co2", "T66", "MEG-30%" or "INCOMP::MEG[0.3]"."""
    fluid = _look_up(name)
    if fluid is None:
        raise InputError(f'"{name}" is not a known fluid. {advice(name, _loads)}')
    if isinstance(fluid, IncompressibleFluid) and "::" not in name and (other := mistaken_for(fluid.base)):
        raise InputError(
            f'In CoolProp, "{name}" is {fluid.description}, not {other}. If you mean CoolProp\'s, write '
            f'"INCOMP::{fluid.name}". If not, give its properties as constants or a table.'
        )
    if isinstance(fluid, PureFluid) and not fluid.has_transport():
        liquid = f"INCOMP::{fluid.name}"
        remedy = f'Use the liquid "{liquid}", or give' if _loads(liquid) else "Give"
        raise InputError(
            f"CoolProp has no viscosity or no conductivity model for {fluid.name}. "
            f"{remedy} the fluid's properties as constants or as a table."
        )
    return fluid


def _look_up(name: str) -> Fluid | None:
    for known, fluid in _BUILT_IN.items():
        if plain_name(name) == plain_name(known):
            return fluid
    backend, _, bare = name.strip().casefold().rpartition("::")
    pure, liquids, mixtures = _coolprop_names()
    if backend in ("", "heos") and plain_name(bare) in pure:
        return _pure_fluid(pure[plain_name(bare)])
    if backend in ("", "incomp"):
        if plain_name(bare) in liquids:
            base = liquids[plain_name(bare)]
            # The fit of air ignores the pressure, and its viscosity is wrong.
            return _pure_fluid(base) if base == "Air" else _incompressible_fluid(SOUNDER_DATA.get(base, base), None)
        if (mixture := _MIXTURE.fullmatch(bare)) and mixture[1] in mixtures:
            fraction = float(mixture[2]) / 100 if mixture[2] else float(mixture[3])
            return _incompressible_fluid(mixtures[mixture[1]], fraction)
    return None


def _loads(name: str) -> bool:
    try:
        fluid = _look_up(name)
    except InputError:
        return False
    return fluid.has_transport() if isinstance(fluid, PureFluid) else fluid is not None


@cache
def _coolprop_names() -> tuple[dict[str, str], dict[str, str], dict[str, str]]:
    """CoolProp's spelling of its pure fluids, incompressible liquids and mixtures, by their plain names."""
    listed = catalogue()
    pure, liquids, mixtures = (
        {plain_name(name): name for name in listed[kind]} for kind in ("pure", "liquids", "mixtures")
    )
    aliases = dict(zip(map(plain_name, listed["aliases"]), listed["aliased"], strict=True))
    return aliases | pure | {"steam": "Water"}, liquids, mixtures


_pure_fluid = cache(PureFluid)
_incompressible_fluid = lru_cache(maxsize=256)(IncompressibleFluid)
