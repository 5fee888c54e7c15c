"""Ensembles laid out for speed, for searches that make hundreds of thousands of predictions."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from scipy.linalg import block_diag

from hxlab.core.arrays import Array
from hxlab.surrogates.ensemble import Ensemble
from hxlab.surrogates.transforms.encoding import Encoding

# Few enough rows for every member's activations to stay in the processor's cache.
_CHUNK_ROWS = 512
_PROBE_ROWS = 256
# Single precision is used only where its rounding is below this share of the interval's half-width.
_ROUNDING_SHARE = 0.02


class _WideNetwork:
    """An ensemble's members side by side, as one network with an output for each."""

    def __init__(self, ensemble: Ensemble, precision: type[np.floating[Any]]) -> None:
        first, *later = zip(*(member.layers for member in ensemble.members), strict=True)
        self.precision = precision
        self._first = np.vstack(first).astype(precision)
        self._later = [
            (
                block_diag(*(layer[:, :-1] for layer in layers)).astype(precision),
                np.vstack([layer[:, -1:] for layer in layers]).astype(precision),
            )
            for layers in later
        ]
        self._members = len(ensemble.members)

    @classmethod
    def quickest(cls, ensemble: Ensemble) -> "_WideNetwork":
        single, double = cls(ensemble, np.float32), cls(ensemble, np.float64)
        if ensemble.stage is not None:  # It takes far longer than the networks, and needs every digit of the inputs.
            return double
        probe = np.random.default_rng(0).uniform(-1, 1, (ensemble.inputs.width + 1, _PROBE_ROWS))
        probe[-1] = 1
        rounding = np.abs(single(probe.astype(np.float32)) - double(probe)).max()
        return single if rounding < _ROUNDING_SHARE * ensemble.half_width else double

    def __call__(self, inputs: Any) -> Array:
        """Outputs by (member, row), from encoded inputs by (input, row) above a row of ones."""
        outputs = np.empty((self._members, inputs.shape[1]))
        for start in range(0, inputs.shape[1], _CHUNK_ROWS):
            values = self._first @ inputs[:, start : start + _CHUNK_ROWS]
            for weights, biases in self._later:
                values = weights @ np.tanh(values, out=values) + biases
            outputs[:, start : start + _CHUNK_ROWS] = values
        return outputs


class PackedEnsembles:
    """Several ensembles, which encode their inputs only once where they do so alike."""

    def __init__(self, ensembles: Mapping[str, Ensemble]) -> None:
        self.ensembles = ensembles
        self._networks = {name: _WideNetwork.quickest(ensemble) for name, ensemble in ensembles.items()}

    def outputs(self, columns: Mapping[str, Any], names: Iterable[str]) -> dict[str, tuple[Array, Array]]:
        """Each named ensemble's prediction, and its members' outputs by (member, row), on its encoded scale.

        A scalar stands for a whole column.
        """
        encoded: dict[Any, Any] = {}
        outputs = {}
        for name in names:
            ensemble, network = self.ensembles[name], self._networks[name]
            encoding = ensemble.inputs
            key = (tuple(encoding.floors), encoding.scaling.centre.tobytes(), network.precision)
            if key not in encoded:
                encoded[key] = _encode(encoding, columns, network.precision)
            members = network(encoded[key])
            predicted = ensemble.average(members)
            if ensemble.stage is not None:
                predicted = ensemble.stage.apply(encoded[key][:-1].T, predicted)
            outputs[name] = predicted, members
        return outputs


def _encode(encoding: Encoding, columns: Mapping[str, Any], precision: Any) -> Any:
    expanded, scaling = encoding.expand(columns), encoding.scaling
    encoded = np.empty((len(expanded) + 1, max(map(len, expanded))), dtype=precision)
    for position, values in enumerate(expanded):
        np.multiply(
            values - scaling.centre[position], scaling.gain[position], out=encoded[position], casting="same_kind"
        )
    encoded[-1] = 1
    return encoded
