"""Heat-exchanger networks whose matches are given: temperatures, branch flows, checks and pinch targets."""
