import os
import sys
import time
from pathlib import Path

import pytest

from hxlab.core.errors import HxlabError, InputError
from hxlab.datasets.labelling.executors import open_executor
from tests.simulated import has_ended, lines, running, wait_until, write


@pytest.fixture(scope="module")
def pool():
    with open_executor(2) as executor:
        yield executor


def test_one_worker_is_this_process():
    with open_executor() as executor:
        assert list(executor.map(lambda item: (item, os.getpid()), "ab")) == [
            (0, ("a", os.getpid())),
            (1, ("b", os.getpid())),
        ]


def test_two_workers_run_at_once_on_one_thread_each(pool, tmp_path):
    def meet(item):
        (tmp_path / str(item)).touch()
        while not (tmp_path / str(1 - item)).exists():
            time.sleep(0.01)
        return os.getpid(), os.environ["VECLIB_MAXIMUM_THREADS"]

    first, second = dict(pool.map(meet, [0, 1])).values()
    assert len({first[0], second[0], os.getpid()}) == 3
    assert first[1] == second[1] == "1"


def test_items_are_drawn_only_as_workers_fall_free(pool):
    items = iter(range(10))
    for done, _ in enumerate(pool.map(abs, items), start=1):
        assert 10 - items.__length_hint__() <= done + 1


def test_a_dead_workers_item_is_run_again_and_no_other(pool, tmp_path):
    def die_once(item):
        with (tmp_path / "log").open("a") as log:
            print(item, file=log)
        if item == 2 and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(9)
        return item**2

    assert dict(pool.map(die_once, range(6))) == {item: item**2 for item in range(6)}
    assert sorted(lines("log")) == list("0122345")


def test_an_item_that_always_kills_its_worker_is_given_up(pool):
    def deadly(item):
        return os._exit(9) if item == 1 else item

    assert dict(pool.map(deadly, range(3), on_crash=lambda item: "lost")) == {0: 0, 1: "lost", 2: 2}
    with pytest.raises(HxlabError, match="keeps killing"):
        list(pool.map(deadly, range(3)))


def test_an_error_reaches_the_caller_and_the_workers_serve_on(pool):
    with pytest.raises(ZeroDivisionError):
        list(pool.map(lambda item: 1 / item, [1, 0, 2]))
    assert dict(pool.map(abs, [-1, -2])) == {0: 1, 1: 2}


def test_workers_leave_when_their_parent_is_killed():
    script = write(
        "script.py",
        """
        import os, pathlib, time
        from hxlab.datasets.labelling.executors import open_executor

        def hang(item):
            pathlib.Path(f"{os.getpid()}.pid").touch()
            time.sleep(600)

        with open_executor(2) as executor:
            list(executor.map(hang, range(4)))
        """,
    )
    with running(sys.executable, script) as parent:
        wait_until(lambda: len(list(Path().glob("*.pid"))) == 2)
        family = parent.children(recursive=True)
        parent.kill()
        wait_until(lambda: all(has_ended(member.pid) for member in family))


@pytest.mark.parametrize("options", [{"workers": 0}, {"workers": 10**6}, {"scheduler": "nonsense"}])
def test_bad_options_are_refused(options):
    with pytest.raises(InputError, match=next(iter(options))), open_executor(**options):
        pass
