"""Alavi and Shirbani: NSGA-II on a benzene and toluene double pipe."""
