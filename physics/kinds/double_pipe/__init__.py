"""Hairpin double-pipe exchangers, rated lumped or in segments."""
