"""Users' tables: reading them as they were saved, choosing their columns, and writing results."""
