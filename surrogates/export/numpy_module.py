"""A surrogate as a Python module that needs only NumPy."""

import pprint
from importlib import resources
from typing import Any

from hxlab.surrogates.storage import Stored
from hxlab.surrogates.transforms.encoding import Encoding


def numpy_source(stored: Stored) -> str:
    """The module's text. Users' names appear only inside literals, never as code."""
    encoding = stored.domain.encoding
    constants = {
        "INPUTS": list(stored.inputs),
        "TARGETS": list(stored.ensembles),
        "RANGES": {name: tuple(bounds) for name, bounds in stored.domain.ranges.items()},
        "CATEGORIES": {name: dict(shares) for name, shares in encoding.categories.items()},
        "_STEPS": dict(stored.steps),
        "_MODELS": [
            {
                "inputs": _scales(ensemble.inputs),
                "target": _scales(ensemble.target),
                "trims": ensemble.trims,
                "members": [[layer.tolist() for layer in member.layers] for member in ensemble.members],
            }
            for ensemble in stored.ensembles.values()
        ],
    }
    template = (resources.files("hxlab.surrogates.export") / "standalone.py.jinja").read_text("utf-8")
    lines = (
        f"{name} = {pprint.pformat(value, width=110, compact=True, sort_dicts=False)}"
        for name, value in constants.items()
    )
    return template.replace("{{ constants }}", "\n".join(lines))


def _scales(encoding: Encoding) -> dict[str, Any]:
    scaling = encoding.scaling
    return {"floors": dict(encoding.floors), "centre": scaling.centre.tolist(), "half": scaling.half_range.tolist()}
