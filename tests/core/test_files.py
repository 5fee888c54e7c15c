import json
from pathlib import Path

import numpy as np
import pytest

from hxlab.core.errors import HxlabError, InputError, import_extra
from hxlab.core.files import read_text, read_versioned_json, replacing, write_json, write_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_unicode_reads_the_same_however_it_was_saved(encoding, ending, caplog):
    Path("a").write_bytes(f'inlet = "71 °C"{ending}name = "향 m²"{ending}'.encode(encoding))
    assert read_text("a") == 'inlet = "71 °C"\nname = "향 m²"\n'
    assert not caplog.text


@pytest.mark.parametrize(("encoding", "word", "read"), [("cp1252", "frío", "frío"), ("cp1251", "вода", "âîäà")])
def test_text_that_is_not_unicode_is_shown_as_it_was_read(encoding, word, read, caplog):
    Path("a").write_bytes(f'name = "{word}"\r\n'.encode(encoding))
    assert read_text("a") == f'name = "{read}"\n'
    assert f'it has "{read}". If that is wrong, save it as UTF-8.' in caplog.text


@pytest.mark.parametrize("raw", ["a = 1".encode("utf-16-le"), "a = 1".encode("utf-32"), "a = 1".encode("utf-16")[:-1]])
def test_text_that_cannot_be_read_asks_for_utf8(raw):
    Path("a").write_bytes(raw)
    with pytest.raises(InputError, match="Save it as UTF-8"):
        read_text("a")


def test_a_failed_write_leaves_the_old_file_and_no_litter():
    Path("a.txt").write_text("old")

    def fail():
        with replacing("a.txt") as partial:
            partial.write_text("ne")
            raise OSError(28, "No space left on device")

    with pytest.raises(HxlabError, match=r"a\.txt: cannot write \(No space left"):
        fail()
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("a.txt", "old")]


def test_a_folder_is_replaced_whole():
    for name in ("first", "second"):
        with replacing("model") as partial:
            partial.mkdir()
            (partial / name).touch()
    assert [str(path.as_posix()) for path in Path().rglob("*")] == ["model", "model/second"]


def test_json_is_strict():
    write_json("a.json", {"values": np.array([1.0, np.nan]), "count": np.int64(2)})
    assert json.loads(Path("a.json").read_text()) == {"values": [1.0, None], "count": 2}


@pytest.mark.parametrize(
    ("text", "complaint"), [("{", "damaged"), ("[]", "no valid"), ('{"format_version": 99}', "newer")]
)
def test_damaged_and_newer_json_is_refused(text, complaint):
    Path("a.json").write_text(text)
    with pytest.raises(InputError, match=complaint):
        read_versioned_json("a.json", newest=1)


def test_a_missing_extra_names_its_install_command():
    with pytest.raises(HxlabError, match=r'pip install "\.\[cluster\]"'):
        import_extra("not_a_real_module", extra="cluster", purpose="--scheduler")


@pytest.mark.parametrize("refusals", [2, 99])
def test_a_file_that_another_program_holds_is_waited_for_and_then_named(refusals, monkeypatch):
    """Only Windows refuses to replace an open file, so its error is played here."""
    held, replace, tries = PermissionError(13, "Access is denied"), Path.replace, []
    held.winerror = 5

    def refuse(source, target):
        tries.append(source)
        if len(tries) <= refusals:
            raise held
        replace(source, target)

    write_text("front.csv", "old")
    monkeypatch.setattr(Path, "replace", refuse)
    monkeypatch.setattr("time.sleep", lambda seconds: None)
    if refusals == 2:
        write_text("front.csv", "new")
    else:
        with pytest.raises(HxlabError, match=r"front\.csv: cannot write.*such as Excel"):
            write_text("front.csv", "new")
    assert [path.read_text() for path in Path().iterdir()] == ["new" if refusals == 2 else "old"]
