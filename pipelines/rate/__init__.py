"""`hxlab rate`: one design, or every row of a table."""
