"""One subpackage for each reproduced paper."""
