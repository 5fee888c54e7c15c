"""A case against measurements: rating a log, and fitting the model to it."""
