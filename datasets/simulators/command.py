"""An external program as a model."""

import json
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path

from hxlab.core.arrays import Value
from hxlab.core.errors import InputError
from hxlab.core.files import PathLike, read_text, write_failure
from hxlab.core.quantities import Input, Output
from hxlab.datasets.simulators.fingerprints import WatchedFiles, local_imports
from hxlab.datasets.simulators.processes import Child, read_ends
from hxlab.datasets.simulators.simulator import Attempt, Simulator

_INPUT, _OUTPUT, _PRINTED = "input.json", "output.json", "printed.txt"
_PLACEHOLDER = re.compile(r"\{(input|output|python|folder)\}")
_KEPT_FILES = 20
_SCRIPTS = (".py", ".sh", ".bat", ".cmd", ".ps1", ".m", ".jl", ".r", ".js", ".pl", ".jar")


class CommandModel(Simulator):
    """A program that reads a JSON object of inputs and writes one of outputs, all in SI.

    Each call runs without a shell, in a new folder. In `command`, "{input}" and "{output}" stand for the two
    files, "{python}" for this interpreter and "{folder}" for `folder`, where the program and any argument
    that names a file are looked for. `files` lists whatever else its answers depend on.
    """

    def __init__(
        self,
        command: Sequence[str],
        inputs: Sequence[Input | str],
        outputs: Sequence[Output | str],
        *,
        folder: PathLike = ".",
        timeout: float | None = None,
        retries: int = 0,
        files: Sequence[str] = (),
    ) -> None:
        if not command:
            raise InputError('command must be a list of words, such as ["./solve", "{input}", "{output}"].')
        if any("\0" in word for word in command):
            raise InputError("command holds a zero character, which no program can be given.")
        self._command = tuple(command)
        self._folder = Path(folder).absolute()
        program = _find_program(command[0], self._folder)
        located = [_locate(word, self._folder) for word in command[1:]]
        self._words = [program, *(path or word for path, word in zip(located, command[1:], strict=True))]
        own = [path for path in (Path(program), *located) if path and path.is_absolute() and path.is_file()]
        scripts = [path.name for path in own if path.suffix.lower() in _SCRIPTS]
        super().__init__((scripts or [Path(program).name])[0], inputs, outputs, timeout=timeout, retries=retries)
        paths = [file for path in own for file in (local_imports(path) if path.suffix == ".py" else [path])]
        self._watched = WatchedFiles(self._folder, paths, patterns=files)

    def fingerprint(self) -> str:
        return f"command {json.dumps(self._command)} {self._watched.digest}"

    def first_fingerprint(self) -> str:
        return f"command {json.dumps(self._command)} {self._watched.digest_of_bytes}"

    def attempt(self, inputs: dict[str, Value]) -> Attempt:
        self._watched.check()
        try:
            with tempfile.TemporaryDirectory(prefix="hxlab-call-", ignore_cleanup_errors=True) as name:
                return self._run(Path(name), inputs)
        except OSError as error:
            raise write_failure(Path(tempfile.gettempdir()), error) from error

    def _run(self, work: Path, inputs: dict[str, Value]) -> Attempt:
        (work / _INPUT).write_text(json.dumps(inputs, indent=2), encoding="utf-8")
        child = self._start(work)
        try:
            error = child.wait(self.timeout)
        finally:
            printed = child.stop()
        if error and (lines := printed.decode(errors="replace").strip().splitlines()):
            error = f"{error}; its last line was: {lines[-1]}"
        attempt = Attempt(error=error) if error else _read_outputs(work / _OUTPUT)
        error = attempt.error or self.fault(attempt.outputs)
        return (
            Attempt(error=error, files=_left_behind(work) | {_PRINTED: printed}, killed=child.killed)
            if error
            else attempt
        )

    def _start(self, work: Path) -> Child:
        places = {"input": work / _INPUT, "output": work / _OUTPUT, "python": sys.executable, "folder": self._folder}
        # In one pass, and only in what the user typed: a folder may itself be named "{output}".
        arguments = [
            _PLACEHOLDER.sub(lambda found: str(places[found[1]]), word) if isinstance(word, str) else str(word)
            for word in self._words
        ]
        # Windows finds "solve.bat" for "solve" only when asked, and a call's folder is not the working one.
        if found := shutil.which(arguments[0]):
            arguments[0] = str(Path(found).absolute())
        try:
            return Child(arguments, folder=work)
        except OSError as error:
            raise InputError(
                f"{arguments[0]}: cannot be started ({error.strerror}). If it is a script, put its interpreter "
                'first, as in ["{python}", "solve.py", "{input}", "{output}"].'
            ) from error


def _find_program(word: str, folder: Path) -> str | Path:
    """A program of the user's own as a full path; one on the PATH as it was typed, for each machine to find."""
    bare = word == Path(word).name
    if word == "{python}" or (bare and shutil.which(word)):
        return word
    path = folder / word.replace("{folder}", str(folder))
    # On Windows this also tries ".exe" and the like.
    if found := shutil.which(path.name, path=str(path.parent)):
        return Path(found)
    if path.is_file():
        raise InputError(f'{path}: is not executable. Make it so, or put its interpreter first, such as "{{python}}".')
    hint = 'Write "{python}" for the Python that runs hxlab.' if word.startswith("python") else "Check its spelling."
    raise InputError(f'The program "{word}" is not in {folder}{" or on the PATH" if bare else ""}. {hint}')


def _locate(word: str, folder: Path) -> Path | None:
    """The file of the simulator's own that an argument names. Other full paths may be logs that it writes."""
    path = folder / word.replace("{folder}", str(folder))
    script = path.suffix.lower() in _SCRIPTS
    if os.path.isfile(path):  # noqa: PTH113 - pathlib raises on a word too long to be a name
        return path if script or not (Path(word).is_absolute() or word in (_INPUT, _OUTPUT) or "{" in word) else None
    if script and not any(mark in word for mark in ' ={"'):
        raise InputError(f'The script "{word}" is not in {folder}. Check its spelling.')
    return None


def _read_outputs(path: Path) -> Attempt:
    if not path.is_file():
        return Attempt(error=f'wrote no {_OUTPUT}, which is the file that "{{output}}" names')
    try:
        outputs = json.loads(read_text(path))
    except InputError:
        return Attempt(error=f"wrote an {_OUTPUT} that is too large or is not text")
    except (ValueError, RecursionError) as error:
        return Attempt(error=f"wrote an {_OUTPUT} that is not valid JSON ({error})")
    return Attempt(outputs) if isinstance(outputs, dict) else Attempt(error=f"wrote an {_OUTPUT} with no JSON object")


def _left_behind(work: Path) -> dict[str, bytes]:
    """The smallest files in a call's folder: its logs rather than its meshes."""
    files = {}
    with suppress(OSError):
        found = sorted((path for path in work.iterdir() if path.is_file()), key=lambda path: path.stat().st_size)
        for path in islice(found, _KEPT_FILES):
            with path.open("rb") as stream:
                files[path.name] = read_ends(stream)
    return files
