"""Classic problems of network synthesis, with the least annual cost that we found in print for each.

A stream is (inlet, outlet, capacity rate in kW/K, film coefficient in kW/(m² K)), and a utility has its price in
$/(kW yr) in place of the capacity rate.
The printed costs allow any positive approach; the cases ask for 0.5 K.
"""

from dataclasses import dataclass

Row = tuple[float, float, float, float]


@dataclass(frozen=True)
class Classic:
    """`cost` is (fixed, coefficient, exponent), in $ a year with the area in m²."""

    name: str
    in_print: float | None
    unit: str
    streams: list[Row]
    utilities: list[Row]
    cost: tuple[float, float, float]
    heater_coefficient: float | None = None

    def case_text(self) -> str:
        """The problem as a case file."""
        lines = ["[model]", 'kind = "network"', 'exchangers = "simple"', 'minimum_approach = "0.5 K"', "[streams]"]
        for number, (inlet, outlet, rate, film) in enumerate(self.streams, 1):
            lines.append(self._line(f"S{number}", inlet, outlet, f'capacity_rate = "{rate} kW/K"', film))
        lines.append("[utilities]")
        for number, (inlet, outlet, price, film) in enumerate(self.utilities, 1):
            lines.append(self._line(f"U{number}", inlet, outlet, f"price = {price}", film))
        fixed, coefficient, exponent = self.cost
        lines += [
            "[economics]",
            f"unit_cost = {{ fixed = {fixed}, coefficient = {coefficient}, exponent = {exponent} }}",
        ]
        lines.append(f"heater_cost = {{ coefficient = {self.heater_coefficient or coefficient} }}")
        return "\n".join(lines)

    def _line(self, name: str, inlet: float, outlet: float, third: str, film: float) -> str:
        temperatures = f'inlet = "{inlet} {self.unit}", outlet = "{outlet} {self.unit}"'
        return f"{name} = {{ {temperatures}, {third}, film_coefficient = {1000 * film:g} }}"


# The costs are from Roetzel, Luo and Chen, Design and Operation of Heat Exchangers and their Networks (2020),
# chapter 6, except the second, which is OpenHENS's. The aromatics network is the book's, altered so that the oil runs
# through its whole range in every heater.
# fmt: off
CLASSICS = [
    Classic(
        "Yee and Grossmann, 443 K", 77_964, "K",
        [
            (443, 333, 30, 1.6), (423, 303, 15, 1.6), (293, 408, 20, 1.6), (353, 413, 40, 1.6),
        ],
        [(450, 450, 80, 4.8), (293, 313, 20, 1.6)], (0, 1000, 0.6), 1200,
    ),
    Classic(
        "Yee and Grossmann, 650 K", 154_854, "K",
        [
            (650, 370, 10, 1), (590, 370, 20, 1), (410, 650, 15, 1), (350, 500, 13, 1),
        ],
        [(680, 680, 80, 5), (300, 320, 15, 1)], (5500, 150, 1),
    ),
    Classic(
        "Aromatics plant", 2_896_118, "degC",
        [
            (327, 40, 100, 0.5), (220, 160, 160, 0.4), (220, 60, 60, 0.14), (160, 45, 400, 0.3),
            (100, 300, 100, 0.35), (35, 164, 70, 0.7), (85, 138, 350, 0.5), (60, 170, 60, 0.14),
            (140, 300, 200, 0.6),
        ],
        [(330, 250, 60, 0.5), (15, 30, 6, 0.5)], (2000, 70, 1),
    ),
    Classic(
        "Ahmad, with a fixed cost", 5_713_267, "degC",
        [
            (85, 45, 156.3, 0.05), (120, 40, 50, 0.05), (125, 35, 23.9, 0.05), (56, 46, 1250, 0.05),
            (90, 86, 1500, 0.05), (225, 75, 50, 0.05), (40, 55, 466.7, 0.05), (55, 65, 600, 0.05),
            (65, 165, 180, 0.05), (10, 170, 81.3, 0.05),
        ],
        [(200, 198, 100, 0.05), (15, 20, 15, 0.05)], (8000, 60, 1),
    ),
    Classic(
        "Björk and Pettersson, 15", 1_497_252, "degC",
        [
            (180, 75, 30, 2), (280, 120, 60, 1), (180, 75, 30, 2), (140, 40, 30, 1),
            (220, 120, 50, 1), (180, 55, 35, 2), (200, 60, 30, 0.4), (120, 40, 100, 0.5),
            (40, 230, 20, 1), (100, 220, 60, 1), (40, 190, 35, 2), (50, 190, 30, 2),
            (50, 250, 60, 2), (90, 190, 50, 1), (160, 250, 60, 3),
        ],
        [(325, 325, 80, 1), (25, 40, 10, 2)], (8000, 500, 0.75),
    ),
    Classic(
        "Soršak and Kravanja", 1_410_649, "degC",
        [
            (576, 437, 23.1, 0.06), (599, 399, 15.22, 0.06), (530, 382, 15.15, 0.06), (449, 237, 14.76, 0.06),
            (368, 177, 10.7, 0.06), (121, 114, 149.6, 1), (202, 185, 258.2, 1), (185, 113, 8.38, 1),
            (140, 120, 59.89, 1), (69, 66, 165.79, 1), (120, 68, 8.74, 1), (67, 35, 7.62, 1),
            (1034.5, 576, 21.3, 0.06), (123, 343, 10.61, 0.06), (20, 156, 6.65, 1.2), (156, 157, 3291, 2),
            (20, 182, 26.63, 1.2), (182, 318, 31.19, 1.2), (318, 320, 4011.83, 2), (322, 923.78, 17.6, 0.06),
        ],
        [(927, 927, 250, 5), (9, 17, 25, 1)], (4000, 500, 0.83),
    ),
    Classic(
        "Björk and Pettersson, 39", None, "degC",
        [
            (180, 75, 30, 2), (280, 120, 15, 2.5), (180, 75, 30, 2), (140, 45, 30, 2),
            (220, 120, 25, 1.5), (180, 55, 10, 2), (170, 45, 30, 2), (180, 50, 30, 2),
            (280, 90, 15, 2), (180, 60, 30, 2), (120, 45, 30, 2), (220, 120, 25, 2),
            (180, 55, 10, 2), (140, 45, 20, 2), (140, 60, 70, 2), (220, 50, 15, 2.5),
            (220, 60, 10, 2.5), (150, 70, 20, 2), (140, 80, 70, 2), (220, 50, 35, 2),
            (180, 60, 10, 2), (150, 45, 20, 2.5), (40, 230, 20, 1.5), (120, 260, 35, 1),
            (40, 190, 35, 1.5), (50, 190, 30, 2), (50, 250, 60, 2), (40, 150, 20, 2),
            (40, 150, 20, 2), (120, 210, 35, 2.5), (40, 130, 35, 2.5), (60, 120, 30, 2.5),
            (50, 150, 10, 3), (40, 130, 20, 1), (120, 160, 35, 1), (40, 90, 35, 1.75),
            (50, 90, 30, 1.5), (50, 150, 30, 2), (30, 150, 50, 2),
        ],
        [(325, 325, 70, 1), (25, 40, 10, 2)], (8000, 800, 0.8),
    ),
]
# fmt: on
