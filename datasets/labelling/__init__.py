"""Calling a model on designs: the executors that spread the calls, and the ledger that records them."""
