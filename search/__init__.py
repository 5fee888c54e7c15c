"""Fronts, direct search and surrogate-driven search."""
