"""Scalings, logarithms and warps that make a column easier to learn."""
