"""The search for a heat-exchanger network's matches. It knows streams as curves and units as cost laws."""
