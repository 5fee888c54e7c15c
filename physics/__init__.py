"""Fluids, correlations, economics and the exchanger models."""
