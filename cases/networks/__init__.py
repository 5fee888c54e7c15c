"""Cases of several streams."""
