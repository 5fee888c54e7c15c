"""The units that hxlab accepts, and how a typed unit is read in terms of them."""
