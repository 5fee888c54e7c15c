"""Surrogates as files that run without hxlab."""
