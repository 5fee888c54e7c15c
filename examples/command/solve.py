"""A stand-alone solver for a cross-flow air-to-air plate exchanger, with conduction along its plates.

Usage: python solve.py input.json output.json

It knows nothing of hxlab and needs only Python's standard library. Any program that reads one JSON file and
writes another can take its place. All values are in SI.
"""

import json
import sys
from pathlib import Path

DENSITY, HEAT_CAPACITY, VISCOSITY, CONDUCTIVITY = 1.2, 1006.0, 1.8e-5, 0.0255  # of air
MATERIALS = {"aluminium": (2700.0, 200.0), "steel": (7900.0, 16.0), "polypropylene": (910.0, 0.2)}  # kg/m³, W/(m K)
NUSSELT, FRICTION_TIMES_REYNOLDS = 7.54, 96.0  # fully developed laminar flow between parallel plates
FAN_EFFICIENCY = 0.6
CELLS = 32


def effectiveness(ntu: float, conduction: float) -> float:
    """Sweep a grid of hot, cold and plate temperatures until they settle. The two flows are equal.

    `conduction` is the plates' conductance from edge to edge over a stream's capacity rate.
    """
    share = 2 * ntu / CELLS / (1 + ntu / CELLS)  # of the way to the plate's temperature, in one cell
    link = conduction * CELLS
    cells = [(row, column) for row in range(CELLS) for column in range(CELLS)]
    plate = dict.fromkeys(cells, 0.5)
    beside = {(r, c): [at for at in ((r - 1, c), (r + 1, c), (r, c - 1), (r, c + 1)) if at in plate] for r, c in cells}
    for _ in range(20_000):
        hot, cold, change = [1.0] * CELLS, [0.0] * CELLS, 0.0
        for (row, column), others in beside.items():
            inflow = share * (hot[row] + cold[column]) + link * sum(plate[at] for at in others)
            wall = inflow / (2 * share + link * len(others))
            change = max(change, abs(wall - plate[row, column]))
            plate[row, column] = wall
            hot[row] += share * (wall - hot[row])
            cold[column] += share * (wall - cold[column])
        if change < 1e-9:
            return sum(cold) / CELLS
    sys.exit("the temperature field did not converge")


def rate(design: dict) -> dict:
    """The outputs of one design: square plates, with `channels` channels for each stream."""
    side, gap, thickness, flow = design["side"], design["gap"], design["plate_thickness"], design["air.flow"]
    plate_density, plate_conductivity = MATERIALS[design["material"]]
    plates = 2 * design["channels"] - 1
    velocity = flow / (DENSITY * design["channels"] * side * gap)
    reynolds = DENSITY * velocity * 2 * gap / VISCOSITY
    if reynolds > 2300:
        sys.exit(f"the flow is not laminar (Re = {reynolds:.0f}), which this solver cannot handle")
    overall = 1 / (2 * 2 * gap / (NUSSELT * CONDUCTIVITY) + thickness / plate_conductivity)
    capacity_rate = flow * HEAT_CAPACITY
    ntu = overall * plates * side**2 / capacity_rate
    pressure_drop = (FRICTION_TIMES_REYNOLDS / reynolds * side / (2 * gap) + 1.5) * DENSITY * velocity**2 / 2
    return {
        "effectiveness": effectiveness(ntu, plate_conductivity * thickness * plates / capacity_rate),
        "fan_power": 2 * pressure_drop * flow / DENSITY / FAN_EFFICIENCY,
        "mass": plate_density * thickness * plates * side**2,
        "ntu": ntu,
    }


if __name__ == "__main__":
    outputs = rate(json.loads(Path(sys.argv[1]).read_text(encoding="utf-8")))
    Path(sys.argv[2]).write_text(json.dumps(outputs), encoding="utf-8")
