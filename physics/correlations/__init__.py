"""Friction and heat-transfer laws as pure array functions, each with its range of validity."""
