"""A table of measurements, read as a case's inputs and outputs."""
