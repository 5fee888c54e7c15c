"""`hxlab choose`: one design from a finished run."""
