"""A stream: its inputs, and its state at any enthalpy and pressure, in one phase or condensing."""
