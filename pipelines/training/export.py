"""A saved surrogate as a file that other programs can run."""

from pathlib import Path

from hxlab.core.checks import check_choice, check_replaceable
from hxlab.core.files import PathLike, replacing
from hxlab.pipelines.tracking.addresses import open_surrogate
from hxlab.surrogates.export.numpy_module import numpy_source
from hxlab.surrogates.export.onnx_graph import onnx_bytes
from hxlab.surrogates.surrogate import Surrogate

_SUFFIXES = {"onnx": ".onnx", "numpy": ".py"}


def export(model: PathLike | Surrogate, *, format: str, out: PathLike | None = None, force: bool = False) -> Path:
    """Write an "onnx" graph or a stand-alone "numpy" module, by default as `surrogate.onnx` or `surrogate.py`."""
    kind = str(format).lower()
    check_choice("format", kind, list(_SUFFIXES))
    path = Path(f"surrogate{_SUFFIXES[kind]}" if out is None else out)
    if path.is_dir():
        path /= f"surrogate{_SUFFIXES[kind]}"
    check_replaceable(path, force=force)
    stored = open_surrogate(model).stored
    content = onnx_bytes(stored) if kind == "onnx" else numpy_source(stored).encode()
    with replacing(path) as partial:
        partial.write_bytes(content)
    return path
