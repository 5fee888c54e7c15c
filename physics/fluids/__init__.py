"""Fluid properties: constant, tabulated by the user, or tabulated from CoolProp."""
