"""Shell-and-tube exchangers: TEMA E shells in series, plain tubes, single-segmental baffles."""
