"""`hxlab design`: from process data to a shortlist of standard units."""
