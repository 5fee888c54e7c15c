"""Build the source distribution and its wheel, install that away from the checkout, and run the main job from it."""

import json
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
FOLDERS = [link.name for link in (ROOT / ".typing" / "hxlab").iterdir()]


def run(*command):
    result = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def test_the_wheel_holds_only_hxlab_and_runs_the_main_job():
    for folder in [*FOLDERS, "tests", "benchmarks", "examples"]:
        shutil.copytree(ROOT / folder, Path("source", folder), ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, "source")
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", "dist", "source")
    (wheel,) = Path("dist").glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        packed = {name for name in archive.namelist() if ".dist-info/" not in name}
    files = [path for folder in FOLDERS for path in Path("source", folder).rglob("*") if path.is_file()]
    assert packed == {f"hxlab/{path.relative_to('source').as_posix()}" for path in files}
    shutil.rmtree("source")

    venv.create("environment")
    places = {"base": str(Path("environment").resolve())}
    scripts, packages = (Path(sysconfig.get_path(part, "venv", places)) for part in ("scripts", "purelib"))
    python = scripts / Path(sys.executable).name
    run(sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", "--no-index", wheel)
    # The dependencies are borrowed. A path listed like this does not bring the editable install with it.
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    assert str(packages) in run(python, "-c", "import hxlab.core; print(hxlab.core.__file__)")

    assert "most effective" in run(scripts / "hxlab", "run", "double-pipe", "--budget", 24)
    assert json.loads(Path("runs/double-pipe/summary.json").read_text(encoding="utf-8"))["physics_calls"] == 24
    assert Path("runs/double-pipe/report.html").stat().st_size > 1e6
