"""A diesel-fired shell boiler: one furnace tube, then smoke-tube passes, all under boiling water."""
