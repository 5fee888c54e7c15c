"""What every exchanger of two streams shares: the interface that a kind fills in, the one solver, and its outputs."""
