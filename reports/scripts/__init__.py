"""The modules that run in a page. They are embedded as they stand, and import each other as "hxlab/NAME.js"."""
