"""What the built-in exchanger models have in common."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar

from hxlab.core.errors import InputError, suggest
from hxlab.core.model import Model
from hxlab.core.quantities import Input

if TYPE_CHECKING:
    from hxlab.physics.fluids.fluid import Fluid


class Exchanger(Model):
    """A built-in model. `options` declares the keys of its `[model]` table, which the constructor takes.

    An input named "<stream>.fluid" holds a fluid's name: one of `fluids` (the user's own), or CoolProp's.
    """

    options: ClassVar[tuple[Input, ...]] = ()

    def __init__(self, *, fluids: "Mapping[str, Fluid] | None" = None, **settings: Any) -> None:
        known = {option.name: option for option in self.options}
        for name, value in settings.items():
            if name not in known:
                raise InputError(f'{self.name} has no option "{name}". {suggest(name, known)}')
            known[name].check(value)
        self.fluids = dict(fluids or {})
        self.settings: dict[str, Any] = {name: settings.get(name, option.default) for name, option in known.items()}

    def fingerprint(self) -> str:
        # Defaults are left out, so that a later release can add an option and still resume today's runs.
        chosen = sorted(
            (item.name, self.settings[item.name]) for item in self.options if self.settings[item.name] != item.default
        )
        return repr((self.name, chosen, {name: fluid.fingerprint() for name, fluid in self.fluids.items()}))
