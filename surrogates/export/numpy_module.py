"""A surrogate as a Python module that needs only NumPy."""

import math
import pprint
from dataclasses import asdict
from importlib import resources
from typing import Any

from hxlab.core.files import to_plain
from hxlab.surrogates.kernel.stage import ROUNDING, KernelStage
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
                "stage": ensemble.stage and _stage(ensemble.stage),
                "limits": [float(limit) if math.isfinite(limit) else None for limit in ensemble.limits],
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


def _stage(stage: KernelStage) -> dict[str, Any]:
    fields = asdict(stage)
    kernel = fields.pop("kernel")
    return dict(to_plain({**kernel, "rounding": ROUNDING, **fields}))


def _scales(encoding: Encoding) -> dict[str, Any]:
    scaling = encoding.scaling
    return {"floors": dict(encoding.floors), "centre": scaling.centre.tolist(), "half": scaling.half_range.tolist()}
