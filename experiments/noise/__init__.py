"""Noise studies: what do needless inputs and measurement errors cost?"""
