"""Gaussian processes, which learn from the few dozen rows that a slow simulator affords."""
