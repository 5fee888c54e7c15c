"""Noisy simulators and rigs: noticing the noise, learning it, and judging designs by their expected values."""
