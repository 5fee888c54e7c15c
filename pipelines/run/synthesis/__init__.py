"""`hxlab run` on a network case with no matches: choose them, design the units, and verify the result."""
