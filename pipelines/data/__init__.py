"""Making a dataset from a case, and inspecting a table."""
