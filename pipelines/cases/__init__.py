"""Case files: reading them, and the ones that ship with hxlab."""
