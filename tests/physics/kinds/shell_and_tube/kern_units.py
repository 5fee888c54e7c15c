"""The units of Kern's examples, in SI."""

INCH, FOOT, POUNDS_AN_HOUR, PSI, FILM = 0.0254, 0.3048, 0.45359237 / 3600, 6894.757, 5.678263


def kelvin(fahrenheit):
    return (fahrenheit + 459.67) / 1.8
