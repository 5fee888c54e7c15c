"""Speed, memory and search quality, each measured beside a peer."""
