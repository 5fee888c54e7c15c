"""From a case to its verified front, with the run folder and report."""
