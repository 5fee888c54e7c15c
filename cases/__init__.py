"""Reading case files: from TOML to a model, a problem and the units in which to show its results."""
