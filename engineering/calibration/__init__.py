"""Fitting a model to a log of measurements."""
