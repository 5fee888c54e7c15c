"""One function for each command: from a case or a table to a folder of results."""
