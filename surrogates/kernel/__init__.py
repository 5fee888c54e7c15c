"""A kernel stage after the networks, for the local detail of measured data."""
