import shutil
from pathlib import Path

import pytest

from hxlab.core.errors import InputError
from hxlab.core.files import write_text
from hxlab.core.folders import output_folder, write_summary

WRITES = ["data.csv", "parts/#.csv", "logs/*"]


def work(*names, finish=False, command="job", **options):
    with output_folder("out", command=command, writes=WRITES, **options) as folder:
        for name in names or ["data.csv"]:
            earlier = (folder / name).read_text() if (folder / name).exists() else ""
            write_text(folder / name, f"{earlier}x")
        if finish:
            write_summary(folder, command, {})
    return Path("out", names[0] if names else "data.csv").read_text()


def plant(name, text="mine"):
    path = Path("out", name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path


def test_an_unfinished_job_resumes_only_if_it_is_the_same_job():
    work(identity={"seed": 1})
    assert work(identity={"seed": 1}) == "xx"
    with pytest.raises(InputError, match="different seed"):
        work(identity={"seed": 2})
    with pytest.raises(InputError, match='"hxlab job"'):
        work(identity={"seed": 1}, command="other")


def test_a_finished_job_needs_force_which_deletes_only_what_hxlab_wrote():
    work("data.csv", "parts/1.csv", "logs/a.txt", finish=True)
    mine = [plant(name) for name in ("notes.txt", "parts/1-mine.csv", "logs/b.txt", ".partial-results.txt")]
    with pytest.raises(InputError, match="force=True"):
        work()
    assert work(force=True) == "x"
    assert [path.read_text() for path in mine] == ["mine"] * 4
    assert not Path("out/parts/1.csv").exists()
    assert not Path("out/logs/a.txt").exists()


@pytest.mark.parametrize("force", [False, True])
@pytest.mark.parametrize("name", ["data.csv", "parts/7.csv", "report.html", "summary.json", "parts"])
def test_a_users_file_in_the_way_is_refused_before_anything_is_written(name, force):
    path = plant(name)
    with pytest.raises(InputError, match=f"already holds {name}, which hxlab did not write"):
        work(force=force)
    assert [file for file in Path("out").rglob("*") if file.is_file()] == [path]


def test_a_name_that_the_last_job_could_have_written_but_did_not_is_the_users():
    work("parts/1.csv", finish=True)
    plant("parts/2.csv")
    with pytest.raises(InputError, match=r"parts/2\.csv, which hxlab did not write"):
        work(force=True)


def test_a_file_that_appears_while_the_job_runs_is_not_replaced():
    with output_folder("out", command="job", writes=WRITES):
        path = plant("data.csv")
        with pytest.raises(InputError, match="did not write"):
            write_text(path, "ours")
    assert path.read_text() == "mine"


@pytest.mark.parametrize("options", [{"force": True}, {"extend": True}])
def test_a_file_that_the_user_edited_is_kept(options):
    work(finish=True)
    plant("data.csv", "edited")
    work(**options)
    assert Path("out/superseded/data-1.csv").read_text() == "edited"


def test_an_input_is_never_replaced_even_if_hxlab_wrote_it():
    work(finish=True)
    Path("link.csv").symlink_to("out/data.csv")
    with pytest.raises(InputError, match=r"link\.csv: is an input"):
        work(force=True, reads=["link.csv"])
    assert Path("out/summary.json").exists()


def test_force_does_not_delete_through_a_linked_subfolder():
    work("parts/1.csv", finish=True)
    shutil.move("out/parts", "other")
    Path("out/parts").symlink_to(Path("other").resolve())
    with pytest.raises(InputError, match="did not write"):
        work(force=True)
    assert Path("other/1.csv").exists()


def test_in_a_folder_of_an_earlier_release_only_the_known_names_are_replaced():
    plant(".job.json", '{"format_version": 1, "command": "job", "writes": ["data.csv", "parts", "logs"]}')
    theirs = [plant("data.csv"), plant("parts/1.csv")]
    mine = [plant("parts/notes.csv"), plant("logs/mine.txt")]
    work("parts/2.csv", force=True)
    assert [path.exists() for path in (*theirs, *mine)] == [False, False, True, True]


def test_a_folder_in_use_is_refused():
    with output_folder("out", command="job", writes=[]), pytest.raises(InputError, match="another hxlab process"):
        work(force=True)
