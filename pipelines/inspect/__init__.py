"""`hxlab inspect`: how a table is read."""
