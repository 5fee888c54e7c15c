"""What a case file may say about a kind of exchanger, listed from the model itself."""

import pandas as pd

from hxlab.core.errors import InputError
from hxlab.core.quantities import Input
from hxlab.core.units import symbol
from hxlab.core.wording import suggest
from hxlab.physics.registry import exchanger_class, kinds


def describe_kind(kind: str) -> dict[str, pd.DataFrame]:
    """Tables of a kind's `[model]` options, inputs and outputs."""
    if kind not in kinds():
        raise InputError(f'There is no kind of exchanger "{kind}". {suggest(kind, kinds())}')
    model = exchanger_class(kind)()
    outputs = [{"name": item.name, "unit": symbol(item.unit), "meaning": item.description} for item in model.outputs]
    tables = {"Options in [model]": list(map(_row, model.options)), "Inputs": list(map(_row, model.inputs))}
    return {title: pd.DataFrame(rows) for title, rows in {**tables, "Outputs": outputs}.items() if rows}


def _row(declared: Input) -> dict[str, object]:
    default = "required" if declared.default is None else declared.default
    choices = f" ({', '.join(map(str, declared.choices))})" if declared.choices else ""
    return {
        "name": declared.name,
        "unit": symbol(declared.unit),
        "default": default if default == default else "derived",
        "meaning": declared.description + choices,
    }
