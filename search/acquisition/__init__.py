"""Choosing the designs most worth a call, by expected hypervolume improvement."""
