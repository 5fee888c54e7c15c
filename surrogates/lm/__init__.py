"""Levenberg-Marquardt training: the normal equations of a network, and the loop that solves them."""
