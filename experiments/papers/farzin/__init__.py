"""Farzin, Ghazi, Sotoodeh and Nikian: detailed design of two exchanger networks by the whale algorithm."""
