"""Lasode, Oyekale, Ohijeagbon and Oladeji (2015): entropy generation in a fire-tube boiler."""
