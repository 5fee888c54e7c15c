import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from hxlab.core import cache
from hxlab.core.cache import FolderStore
from hxlab.core.memory import Shelf

ARRAYS = {"values": np.random.default_rng(0).random((3, 5000)), "names": np.array(["a", "β"])}


@pytest.fixture
def shelf(tmp_path):
    (tmp_path / "code").mkdir()
    (tmp_path / "code" / "rule.py").write_text("one")
    return Shelf("numpy", tmp_path / "code")


def same(found):
    return found is not None and all(np.array_equal(found[key], ARRAYS[key]) for key in ARRAYS)


def test_an_entry_is_kept_for_its_key_its_library_version_and_its_code(shelf, monkeypatch):
    store = FolderStore(Path("cache"))
    store.save(shelf, "key", ARRAYS)
    assert same(store.load(shelf, "key"))
    assert store.load(shelf, "another") is None
    with monkeypatch.context() as upgraded:
        upgraded.setattr(cache, "version", lambda name: "99")
        cache._edition.cache_clear()
        assert store.load(shelf, "key") is None
    (shelf.code / "rule.py").write_text("two")
    cache._edition.cache_clear()
    assert store.load(shelf, "key") is None


@pytest.mark.parametrize("damage", [lambda old: b"", lambda old: old[:999], lambda old: old[:999] + b"!?" + old[1001:]])
def test_a_damaged_entry_is_forgotten_and_written_again(shelf, damage):
    store = FolderStore(Path("cache"))
    store.save(shelf, "key", ARRAYS)
    (path,) = store.folder.iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert store.load(shelf, "key") is None
    store.save(shelf, "key", ARRAYS)
    assert same(store.load(shelf, "key"))


def test_a_folder_that_cannot_be_written_costs_nothing_but_time(shelf):
    Path("file").write_text("not a folder")
    store = FolderStore(Path("file", "cache"))
    store.save(shelf, "key", ARRAYS)
    assert store.load(shelf, "key") is None


def test_a_reader_among_writers_always_finds_a_whole_entry(shelf):
    def write_then_read(_):
        FolderStore(Path("cache")).save(shelf, "key", ARRAYS)
        return same(FolderStore(Path("cache")).load(shelf, "key"))

    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(write_then_read, range(24)))
    assert len(list(Path("cache").iterdir())) == 1


def test_the_oldest_entries_go_once_the_folder_is_full(shelf, monkeypatch):
    monkeypatch.setattr(cache, "_MOST_BYTES", 200_000)
    store = FolderStore(Path("cache"))
    store.save(shelf, "old", ARRAYS)
    os.utime(next(store.folder.iterdir()), (0, 0))
    store.save(shelf, "new", ARRAYS)
    assert (store.load(shelf, "old"), same(store.load(shelf, "new"))) == (None, True)


SIZE = """
import sys
from hxlab.pipelines import rate_case, size_case
for fluid in ("water", "MEG-30%"):
    print(rate_case("double-pipe", set={"cold.fluid": fluid}).outputs, size_case("double-pipe", duty="60 kW").outputs)
print(sorted({"CoolProp", "pint", "pandas"} & set(sys.modules)))
"""


def test_a_second_run_gives_the_same_digits_without_the_slow_libraries(tmp_path):
    environment = {**os.environ, "HXLAB_CACHE": str(tmp_path / "cache")}
    first, second = (
        subprocess.run(
            [sys.executable, "-P", "-c", SIZE], env=environment, capture_output=True, text=True, check=True
        ).stdout.splitlines()
        for _ in range(2)
    )
    assert first[:-1] == second[:-1]
    assert ("CoolProp" in first[-1], second[-1]) == (True, "[]")
