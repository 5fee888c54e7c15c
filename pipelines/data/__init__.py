"""The rows that a command learns from."""
