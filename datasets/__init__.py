"""Sampling, labelling, the ledger of calls, users' simulators, tables and splits."""
