"""From process data to a shortlist: every standard combination is considered, and the best are specified."""
