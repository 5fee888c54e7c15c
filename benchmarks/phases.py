"""Changes of phase: the speed of a batch beside TESPy's moving-boundary exchanger, and the errors of the mesh."""

import time
from functools import partial

import numpy as np
import pandas as pd
from tespy.components import MovingBoundaryHeatExchanger, Sink, Source
from tespy.connections import Connection
from tespy.networks import Network

from benchmarks.harness import Results, best_seconds
from tests.physics.kinds.double_pipe.designs import row_of
from tests.physics.phase_services import KINDS, SERVICES, random_designs

TIMED_ROWS, CHECKED_ROWS, PEER_ROWS = 2000, 100, 12


def batches(results: Results) -> None:
    """Every output of each service in each kind, and the worst error against 100 steps in each zone."""
    rows = []
    for kind, service in ((kind, service) for kind in KINDS for service in SERVICES):
        model, checked = KINDS[kind](), random_designs(kind, service, CHECKED_ROWS, seed=1)
        ours, fine = model.evaluate(checked).outputs, KINDS[kind](segments=100).evaluate(checked).outputs
        misses = {
            name: 100 * np.nanmax(np.abs(ours[name] / fine[name] - 1))
            for name in ours
            if name.startswith(("duty", "pressure_drop"))
        }
        each = 1e3 * best_seconds(partial(model.evaluate, random_designs(kind, service, TIMED_ROWS)), 3) / TIMED_ROWS
        results.add(f"{kind}, {service} (ms a design)", each, "at most 0.3", each <= 0.3)
        rows.append((kind, service, each, misses.pop("duty"), max(misses.values())))
    results.table("Batches:", pd.DataFrame(rows, columns=["Kind", "Service", "ms a design", "Duty, %", "Drops, %"]))


def in_tespy(results: Results) -> None:
    """Condensers one after another, each from the last one's solution. TESPy is given hxlab's UA, and has no films."""
    designs = random_designs("double-pipe", "condenser", PEER_ROWS) | {"hot.friction_multiplier": 1e-6, "bend_loss": 0}
    designs["leg_length"] = np.linspace(1, 2, PEER_ROWS)
    designs |= {"hot.flow": 0.012, "cold.flow": 0.6}
    rated = KINDS["double-pipe"]().evaluate(designs).outputs
    network, exchanger = Network(iterinfo=False), MovingBoundaryHeatExchanger("condenser")
    for port, side in enumerate(("hot", "cold"), start=1):
        inlet = Connection(Source(f"{side} in"), "out1", exchanger, f"in{port}")
        network.add_conns(inlet, Connection(exchanger, f"out{port}", Sink(f"{side} out"), "in1"))
        state = {
            key: row_of(designs, 0)[f"{side}.{name}"]
            for key, name in (("m", "flow"), ("T", "inlet"), ("p", "pressure"))
        }
        inlet.set_attr(fluid={designs[f"{side}.fluid"]: 1}, **state)
    exchanger.set_attr(pr1=1, pr2=1, Q=-rated["duty"][0] / 2)
    network.solve("design")
    started, duties = time.perf_counter(), []
    for conductance in rated["overall_coefficient"] * rated["area"]:
        exchanger.set_attr(Q=None, UA=conductance)
        network.solve("design")
        network.assert_convergence()
        duties.append(-exchanger.Q.val)
    results.add("TESPy, a condenser given its UA (ms a design)", 1e3 * (time.perf_counter() - started) / PEER_ROWS)
    results.add("Duty against TESPy, worst (% apart)", 100 * np.abs(rated["duty"] / duties - 1).max())


def main() -> None:
    """Measure everything and save the record."""
    results = Results("phases")
    batches(results)
    in_tespy(results)
    results.save()


if __name__ == "__main__":
    main()
