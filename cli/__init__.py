"""Arguments in, a pipeline called, results printed."""
