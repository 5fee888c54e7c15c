"""The table reader's internals: from bytes to a grid of cells, and from cells to typed columns."""
