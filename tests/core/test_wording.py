from pathlib import Path

import pytest

from hxlab.core import InputError
from hxlab.pipelines import init_case


def test_an_option_is_named_as_its_caller_would_write_it(hxlab):
    Path("mine.toml").touch()
    assert "add --force" in hxlab("init", "double-pipe", "--out", "mine.toml").err
    with pytest.raises(InputError, match="add force=True"):
        init_case("double-pipe", out="mine.toml")
