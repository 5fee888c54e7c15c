"""The built-in networks as text that a test can edit."""

from pathlib import Path

from hxlab.cases.networks.case import read_network_case
from hxlab.cases.source import read_source

FOUR, TEN = (read_source(f"network-{count}-streams").text for count in (4, 10))


def edited(text, *changes):
    for old, new in changes:
        assert old in text
        text = text.replace(old, new, 1)
    return text


def written(text):
    Path("network.toml").write_text(text, encoding="utf-8")
    return "network.toml"


def read(text, **search):
    return read_network_case(read_source(written(text)), search)
