"""Levenberg-Marquardt networks, and surrogates with calibrated intervals."""
