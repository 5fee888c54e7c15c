"""Identical multi-tube hairpins in counter-current series."""
