"""`hxlab size`: the length that reaches a target."""
