import shutil
import subprocess
from pathlib import Path

import pytest

from hxlab.core import InputError
from hxlab.core.wording import as_flag
from hxlab.pipelines import init_case


def test_an_option_is_named_as_its_caller_would_write_it(hxlab):
    Path("mine.toml").touch()
    assert "add --force" in hxlab("init", "double-pipe", "--out", "mine.toml").err
    with pytest.raises(InputError, match="add force=True"):
        init_case("double-pipe", out="mine.toml")


@pytest.mark.skipif(not shutil.which("sh"), reason="needs a POSIX shell")
def test_a_shell_reads_an_advised_option_as_it_was_meant():
    words = [
        "plain",
        "T (K)",
        '2" line',
        "$(echo hi)",
        "`echo hi`",
        "$T",
        "it's",
        "it's $5",
        "a\\",
        "a\\\\b",
        "C:\\a b",
    ]
    words += ["*", "~", "#1", "a;b", "a\nb", "°C!", ""]
    flags = " ".join(as_flag("column", [word]) for word in words)
    printed = subprocess.run(["sh", "-c", f"printf '%s\\0' {flags}"], capture_output=True, check=True).stdout
    assert printed.decode().split("\0")[1::2] == words
