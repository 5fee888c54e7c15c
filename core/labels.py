"""What a reader calls each input and output."""

from collections.abc import Callable, Iterable, Mapping

from hxlab.core.model import Model
from hxlab.core.problem import Objective, TargetObjective
from hxlab.core.quantities import Input, Output

_PROPER_NAMES = ("Reynolds", "Prandtl", "Nusselt", "Darcy", "Witte", "Birmingham")


class Labels(dict[str, str]):
    """Labels by name. A name that has none, as in a user's table or simulator, stands for itself."""

    def __init__(self, declared: Mapping[str, str] | None = None) -> None:
        super().__init__({name: label for name, label in (declared or {}).items() if label})

    def __missing__(self, name: str) -> str:
        return name

    def inline(self, name: str) -> str:
        """The label as it reads inside a sentence. Users' own names and abbreviations keep their capitals."""
        if name not in self:
            return name
        label, _, qualifier = self[name].partition(", ")
        first = label.replace("-", " ").split(" ")[0]
        if first[1:].islower() and first not in _PROPER_NAMES:
            label = label[0].lower() + label[1:]
        return f"{label} ({qualifier})" if qualifier else label

    def limit(self, name: str, sign: int) -> str:
        """Such as "the upper limit on area"."""
        return f"the {'upper' if sign > 0 else 'lower'} limit on {self.inline(name)}"

    def amount(self, name: str, text: str) -> str:
        """Such as "an annual cost of 900 $/yr"; for a user's own name, "cost = 900"."""
        if name not in self:
            return f"{name} = {text}"
        words = self.inline(name)
        return f"{'an' if words[0] in 'aeiou' else 'a'} {words} of {text}"


def labels_of(model: Model) -> Labels:
    """The labels of a model's inputs and outputs."""
    quantities: list[Input | Output] = [*model.inputs, *model.outputs]
    return Labels({quantity.name: quantity.label for quantity in quantities})


def listed(phrases: Iterable[str]) -> str:
    """Such as "a, b and c"."""
    *first, last = list(phrases) or [""]
    return f"{', '.join(first)} and {last}" if first else last


def aim_in_words(objective: Objective, label: str, shown: Callable[[float], str]) -> str:
    """Such as "minimise annual cost", or "bring outlet to 75 °C"."""
    if isinstance(objective, TargetObjective):
        return f"bring {label} to {shown(objective.target)}"
    return f"{objective.direction}imise {label}"
