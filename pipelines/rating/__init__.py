"""One design, rated or sized."""
