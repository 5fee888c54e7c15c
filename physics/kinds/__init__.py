"""A folder for each built-in kind of exchanger."""
