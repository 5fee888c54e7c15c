"""Fluids by name, in any letter case."""

import re
from collections.abc import Mapping
from functools import cache, lru_cache

from hxlab.core.errors import InputError
from hxlab.core.wording import suggest
from hxlab.physics.fluids.fluid import Fluid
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
_BUILT_IN = {"engine-oil": TableFluid(**dict(zip(_COLUMNS, zip(*_ENGINE_OIL, strict=True), strict=True)))}
_NUMBER = r"(\d+\.?\d*|\.\d+)"
_MIXTURE = re.compile(rf"(\w+?)\s*(?:[- ]\s*{_NUMBER}\s*%|\[{_NUMBER}\])")
_EVERYDAY_NAMES = {
    "glycol": 'Name the mixture and its strength, such as "MEG-30%" (ethylene glycol) or "MPG-30%" (propylene glycol).',
    "oil": 'Try "engine-oil", a heat-transfer oil such as "T66" or "DowQ", or give a table of properties.',
    "steam": 'Use "water": its pressure and inlet temperature decide the phase.',
    "seawater": 'Sea water with 3.5 % salt is "MITSW-3.5%".',
    "brine": 'Name the salt and its strength, such as "MNA-20%" (sodium chloride) or "MCA-20%" (calcium chloride).',
    "&": "Mixtures of pure fluids are not supported. Give the mixture's properties as a table.",
}


def find_fluid(name: str, own: Mapping[str, Fluid]) -> Fluid:
    """One of the user's `own` fluids, or else a named one."""
    return own[name] if name in own else named_fluid(str(name))


@lru_cache(maxsize=256)
def named_fluid(name: str) -> Fluid:
    """The built-in "engine-oil", or a CoolProp fluid such as "Water", "co2", "T66", "MEG-30%" or "INCOMP::MEG[0.3]"."""
    for known, fluid in _BUILT_IN.items():
        if _plain(name) == _plain(known):
            return fluid
    backend, _, bare = name.strip().casefold().rpartition("::")
    pure, liquids, mixtures = _coolprop_names()
    if backend in ("", "heos") and _plain(bare) in pure:
        return _pure_fluid(pure[_plain(bare)])
    if backend in ("", "incomp"):
        if _plain(bare) in liquids:
            return _incompressible_fluid(liquids[_plain(bare)], None)
        if (mixture := _MIXTURE.fullmatch(bare)) and mixture[1] in mixtures:
            fraction = float(mixture[2]) / 100 if mixture[2] else float(mixture[3])
            return _incompressible_fluid(mixtures[mixture[1]], fraction)
    raise InputError(f'"{name}" is not a known fluid. {_advice(backend, bare)}')


def _plain(name: str) -> str:
    return re.sub(r"[\s_-]", "", name.casefold().replace("₂", "2"))


@cache
def _coolprop_names() -> tuple[dict[str, str], dict[str, str], dict[str, str]]:
    """CoolProp's spelling of its pure fluids, incompressible liquids and mixtures, by their plain names."""
    from hxlab.physics.fluids.coolprop import library

    pure, liquids, mixtures = (
        {_plain(name): name for name in library.get_global_param_string(key).split(",") if "Example" not in name}
        for key in ("FluidsList", "incompressible_list_pure", "incompressible_list_solution")
    )
    aliases = {_plain(alias): name for name in pure.values() for alias in library.get_aliases(name) if alias}
    return aliases | pure, liquids, mixtures


@cache
def _pure_fluid(name: str) -> Fluid:
    from hxlab.physics.fluids.pure import PureFluid

    fluid = PureFluid(name)
    if not fluid.has_transport():
        liquid = f'Use the liquid "INCOMP::{name}", or give' if _plain(name) in _coolprop_names()[1] else "Give"
        raise InputError(
            f"CoolProp has no viscosity or no conductivity model for {name}. "
            f"{liquid} the fluid's properties as constants or as a table."
        )
    return fluid


@lru_cache(maxsize=256)
def _incompressible_fluid(base: str, fraction: float | None) -> Fluid:
    from hxlab.physics.fluids.incompressible import IncompressibleFluid

    return IncompressibleFluid(base, fraction)


def _advice(backend: str, bare: str) -> str:
    pure, liquids, mixtures = _coolprop_names()
    if backend not in ("", "heos", "incomp"):
        return f'Leave out "{backend.upper()}::": only the HEOS and INCOMP backends of CoolProp are used.'
    if (base := re.split(r"[-\[ ]", bare)[0]) in mixtures:
        return f'Give the strength of the mixture, as in "{mixtures[base]}-30%".'
    for word, advice in _EVERYDAY_NAMES.items():
        if word in _plain(bare):
            return advice
    known = [*_BUILT_IN, *liquids.values(), *(f"{name}-30%" for name in mixtures.values()), *pure, *pure.values()]
    advice = 'Name a CoolProp fluid, such as "water" or "MEG-30%", or give its properties as constants or a table.'
    return suggest(bare, known, otherwise=advice)
