"""Variables and design spaces, the model contract, units, errors and safe file writes."""
