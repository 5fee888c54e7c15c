"""The best standard units for a duty, by branch and bound."""
