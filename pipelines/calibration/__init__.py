"""`hxlab calibrate`: from a case and a log to a calibrated case."""
