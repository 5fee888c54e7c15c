"""Uncertain inputs: distributions, statistics over scenarios, and the model and problem that use them."""
