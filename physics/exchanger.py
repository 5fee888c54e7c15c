"""What all exchanger models have in common."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar

from hxlab.core.arrays import Value
from hxlab.core.drawings import Drawing
from hxlab.core.errors import InputError
from hxlab.core.model import Model
from hxlab.core.quantities import Input
from hxlab.core.wording import suggest

if TYPE_CHECKING:
    from hxlab.physics.fluids.fluid import Fluid


class Exchanger(Model):
    """The base class of every exchanger model, built in or your own.

    A subclass declares `name`, `inputs` and `outputs`, and writes `compute`. The other attributes and `rule_out` are
    optional.

    Parameters
    ----------
    fluids : mapping of str to Fluid, optional
        The case's own fluids. An input named "<stream>.fluid" holds one of these names, or the name of a fluid that
        hxlab or CoolProp knows.
    **settings
        A value for any of the `options`.

    Attributes
    ----------
    name : str
        The `kind` by which a case file names this exchanger.
    inputs : tuple of Input
        What describes a design.
    outputs : tuple of Output
        What `compute` returns.
    options : tuple of Input
        The keys of its `[model]` table. Their values are in the dictionary `self.settings`.
    length_input : str or None
        The input that sizing solves for.
    caveats : tuple of str
        What every datasheet and report of this model must say.
    revision : int or str
        Raise it whenever a correction changes the results, so that a resumed run never mixes the old with the new.

    Methods
    -------
    compute
    rule_out
    evaluate

    Examples
    --------
    >>> from hxlab.physics import Exchanger, Input, Output
    >>> class Plate(Exchanger):
    ...     name = "plate"
    ...     inputs = (Input("area", "m²", above=0),)
    ...     outputs = (Output("duty", "W"),)
    ...
    ...     def compute(self, batch, result):
    ...         return {"duty": 4000 * batch["area"]}
    >>> Plate().evaluate({"area": [1, 2]}).outputs["duty"].tolist()
    [4000.0, 8000.0]
    """

    noiseless = True
    options: ClassVar[tuple[Input, ...]] = ()
    drawing: ClassVar[Drawing | None] = None
    """For a kind of the user's own. A built-in kind's is the script `drawing.js` in its folder."""

    def __init__(self, *, fluids: "Mapping[str, Fluid] | None" = None, **settings: Any) -> None:
        known = {option.name: option for option in self.options}
        for name, value in settings.items():
            if name not in known:
                raise InputError(f'{self.name} has no option "{name}". {suggest(name, known)}')
            if value == value:
                known[name].check(value)
        self.fluids = dict(fluids or {})
        self.settings: dict[str, Any] = {name: settings.get(name, option.default) for name, option in known.items()}

    @property
    def _given(self) -> dict[str, Any]:
        """The settings, without the optional ones that are left out."""
        return {name: value for name, value in self.settings.items() if value == value}

    def implied(self, design: Mapping[str, Value]) -> Mapping[str, Value]:
        """The values that stand for inputs which one design leaves out. Giving them would change nothing."""
        return {}

    def fingerprint(self) -> str:
        # Defaults are left out, so that a later release can add an option and still resume today's runs.
        chosen = sorted(
            (item.name, value)
            for item in self.options
            if (value := self._given.get(item.name)) not in (None, item.default)
        )
        return repr((self.name, chosen, {name: fluid.fingerprint() for name, fluid in self.fluids.items()}))

    def configuration(self) -> dict[str, Value]:
        return {"model.kind": self.name} | {f"model.{name}": value for name, value in self._given.items()}

    def meaning(self, name: str, value: Value) -> Value:
        if not any(item.name == name and item.names_a_fluid for item in self.inputs):
            return value
        if value in self.fluids:
            return self.fluids[str(value)].fingerprint()
        from hxlab.physics.fluids.library import named_fluid

        fluid = named_fluid(str(value))
        return str(getattr(fluid, "name", fluid.fingerprint()))
