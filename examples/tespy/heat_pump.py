"""A water-to-water heat pump with an internal heat exchanger, solved by TESPy. All values are in SI."""

from tespy.components import (
    Compressor,
    CycleCloser,
    HeatExchanger,
    MovingBoundaryHeatExchanger,
    Sink,
    Source,
    Valve,
)
from tespy.connections import Connection
from tespy.networks import Network

# Illustrative overall coefficients in W/(m² K), which turn each exchanger's UA into an area.
COEFFICIENTS = {"evaporator": 1500.0, "condenser": 1200.0, "internal": 150.0}
COMPRESSOR_EFFICIENCY = 0.75
EVAPORATOR_SUPERHEAT = 2.0
WELL_PUMP_WORK = 250.0  # J for each kg of ground water


def evaluate(design: dict) -> dict:
    """Rate one design. A new network for each call keeps the answer independent of the calls before it."""
    evaporator = MovingBoundaryHeatExchanger("evaporator")
    condenser = MovingBoundaryHeatExchanger("condenser")
    internal = HeatExchanger("internal")
    compressor, valve, closer = Compressor("compressor"), Valve("valve"), CycleCloser("closer")

    vapour = Connection(evaporator, "out2", internal, "in2")
    suction = Connection(internal, "out2", compressor, "in1")
    discharge = Connection(compressor, "out1", condenser, "in1")
    liquid = Connection(condenser, "out1", internal, "in1")
    source_in = Connection(Source("well"), "out1", evaporator, "in1")
    source_out = Connection(evaporator, "out1", Sink("drain"), "in1")
    sink_in = Connection(Source("return"), "out1", condenser, "in2")
    sink_out = Connection(condenser, "out2", Sink("supply"), "in1")
    network = Network(iterinfo=False)
    network.add_conns(vapour, suction, discharge, liquid, source_in, source_out, sink_in, sink_out)
    network.add_conns(
        Connection(internal, "out1", valve, "in1"),
        Connection(valve, "out1", closer, "in1"),
        Connection(closer, "out1", evaporator, "in2"),
    )

    source_outlet = design["source.inlet"] - design["source_cooling"]
    source_in.set_attr(fluid={"water": 1}, p=2e5, T=design["source.inlet"])
    source_out.set_attr(T=source_outlet)
    sink_in.set_attr(fluid={"water": 1}, p=3e5, T=design["sink.inlet"])
    sink_out.set_attr(T=design["sink.outlet"])
    vapour.set_attr(
        fluid={design["refrigerant"]: 1},
        T_dew=source_outlet - design["evaporator_approach"],
        td_dew=EVAPORATOR_SUPERHEAT,
    )
    suction.set_attr(td_dew=EVAPORATOR_SUPERHEAT + design["suction_heating"])
    liquid.set_attr(T_bubble=design["sink.outlet"] + design["condenser_approach"], td_bubble=design["subcooling"])
    compressor.set_attr(eta_s=COMPRESSOR_EFFICIENCY)
    condenser.set_attr(Q=-design["sink.duty"])
    for exchanger in (evaporator, condenser, internal):
        exchanger.set_attr(dp1=0, dp2=0)

    network.solve("design")
    network.assert_convergence()
    areas = {
        f"{part.label}_area": part.UA.val_SI / COEFFICIENTS[part.label] for part in (evaporator, condenser, internal)
    }
    power = compressor.P.val_SI + WELL_PUMP_WORK * source_in.m.val_SI
    return {
        "cop": design["sink.duty"] / power,
        "area": sum(areas.values()),
        **areas,
        "compressor_power": compressor.P.val_SI,
        "source_flow": source_in.m.val_SI,
        "suction_volume_flow": suction.v.val_SI,
        "discharge_temperature": discharge.T.val_SI,
    }
