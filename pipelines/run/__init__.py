"""`hxlab run`, with a folder for each kind of case that it takes."""
