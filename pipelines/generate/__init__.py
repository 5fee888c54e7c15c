"""`hxlab generate`: from a case to a dataset."""
