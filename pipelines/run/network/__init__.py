"""From a network case file to a design for every unit, with its run folder and report."""
