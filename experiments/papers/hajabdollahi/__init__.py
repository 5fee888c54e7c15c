"""Hajabdollahi and Masoumpour (2019): a series of multi-tube hairpins that cool oil with nanofluids."""
