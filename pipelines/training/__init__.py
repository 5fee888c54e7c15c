"""From a table to a surrogate with its report, and from a surrogate to predictions and exports."""
