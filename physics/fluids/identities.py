"""What CoolProp's short names for incompressible fluids stand for, and which of them mislead.

The identities are those of CoolProp's own list of these fluids, which its Python package does not expose.
"""

import re

_LIQUIDS = {
    r"AS(\d+)": r"Aspen Temper -\1, a brine of potassium acetate and formate",
    r"HC(\d+)": r"Dynalene HC-\1, a water-based brine",
    r"HY(\d+)": r"HyCool \1, a brine of potassium formate",
    r"TY(\d+)": r"Tyfoxit 1.\1, a brine of potassium acetate",
    r"ZS(\d+)": r"Zitrec S\1, a brine of potassium formate and sodium propionate",
    r"Dow([JQ])2?": r"Dowtherm \1, an aromatic heat-transfer oil",
    r"P(CR|GLT|HE|HR|LR|MR|NF)2?": r"Paratherm \1, a heat-transfer oil",
    r"T(66|72|D12|VP1)": r"Therminol \1, a heat-transfer oil",
    r"(Acetone|Ethanol|Hexane)": r"\1, fitted as a liquid",
    r"Food(\w+)": r"\1 as a component of food",
    "Air": "air",
    "DEB": "diethylbenzene, as in Dowtherm J",
    "DSF": "Dynalene SF, a heat-transfer oil",
    "HCB": "Dynalene MV, a blend of hydrocarbons",
    "HCM": "Gilotherm D12, a mixture of hydrocarbons",
    "HFE2?": "HFE-7100, a hydrofluoroether",
    "LBE": "liquid lead-bismuth eutectic",
    "LiqNa": "liquid sodium",
    "NaK": "solar salt, a melt of 60 % sodium nitrate and 40 % potassium nitrate",
    "NBS|Water": "water, fitted as a liquid",
    "PBB": "Pirobloc HTF-Basic, a heat-transfer oil",
    "PCL": "Paracryol, an aliphatic hydrocarbon",
    "PMS1": "Baysilone KT3, a silicone oil",
    "PMS2|XLT2?": "Syltherm XLT, a silicone oil",
    "S800": "Syltherm 800, a silicone oil",
    "SAB": "Marlotherm X, an alkylbenzene",
    "TCO": "d-limonene, a citrus terpene",
    "TVP1869": "Thermogen VP 1869, a low-temperature coolant",
    "TX22": "Texatherm 22, a heat-transfer oil",
}
_SOLUTES = {
    "MEG2?|AEG": "ethylene glycol",
    "MPG2?|APG": "propylene glycol",
    "MEA2?": "ethanol",
    "MMA2?|VMA": "methanol",
    "MGL2?": "glycerol",
    "MAM2?": "ammonia",
    "MNA2?|VNA": "sodium chloride",
    "MCA2?|VCA": "calcium chloride",
    "MMG2?|VMG": "magnesium chloride",
    "MKA2?": "potassium acetate",
    "MKC2?|VKC": "potassium carbonate",
    "MKF": "potassium formate",
    "MLI": "lithium chloride",
    "LiBr": "lithium bromide",
    "MITSW": "sea salt",
    "FRE": "Freezium (potassium formate)",
    "AKF": "Antifrogen KF (potassium formate)",
    "AL": "Antifrogen L (propylene glycol)",
    "AN": "Antifrogen N (ethylene glycol)",
    "GKN": "Glykosol N (ethylene glycol)",
    "PK2": "Pekasol 2000 (potassium acetate and formate)",
    "PKL": "Pekasol L (propylene glycol)",
    "ZAC": "Zitrec AC (a corrosion inhibitor)",
    "Z(FC|LC)": r"Zitrec \1 (propylene glycol)",
    "Z(MC?)": r"Zitrec \1 (ethylene glycol)",
    "IceEA": "a slurry of ice with ethanol",
    "IceNA": "a slurry of ice with sodium chloride",
    "IcePG": "a slurry of ice with propylene glycol",
}
_MISTAKEN_FOR = {
    "MEA2?": "monoethanolamine",
    "MMA2?": "methyl methacrylate or methylamine",
    "AN": "ammonium nitrate",
    "NaK": "the liquid metal of sodium and potassium",
}
SOUNDER_DATA = {"HFE": "HFE2"}
"""Liquids that CoolProp has twice. Its first HFE-7100 has 14 times the true conductivity."""


def identity(base: str) -> str:
    """What a liquid is, or what a mixture holds in water; its bare name if a later CoolProp has added it."""
    return _look_up(_LIQUIDS | _SOLUTES, base) or base


def boils_above_water(base: str) -> bool:
    """Whether it is water with a solute that hardly evaporates."""
    solute = re.search("glycol|glycerol|chloride|acetate|carbonate|formate", identity(base))
    return solute is not None and (_look_up(_SOLUTES, base) is not None or "brine" in identity(base))


def mistaken_for(base: str) -> str | None:
    """What most engineers mean by this name, if that is another fluid than CoolProp's."""
    return _look_up(_MISTAKEN_FOR, base)


def spelling(base: str) -> str:
    """The name as a case must write it."""
    return f"INCOMP::{base}" if mistaken_for(base) else base


def _look_up(texts: dict[str, str], base: str) -> str | None:
    return next((found.expand(text) for name, text in texts.items() if (found := re.fullmatch(name, base))), None)
