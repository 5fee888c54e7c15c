"""What the input studies share: their data, networks, paired splits and statistics."""
