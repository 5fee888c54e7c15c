"""The whole chain in one job: label a dataset, train on it, ablate its inputs, search the networks and verify."""
