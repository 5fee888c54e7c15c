"""How good a surrogate is: error measures, baseline models and leaks."""
