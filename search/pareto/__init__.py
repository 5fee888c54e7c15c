"""Pareto fronts: finding them, measuring their hypervolume, and selecting designs from them."""
