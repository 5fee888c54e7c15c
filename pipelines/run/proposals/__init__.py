"""From a table of runs to the next runs to make."""
