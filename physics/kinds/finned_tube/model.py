"""The finned-tube bank as a model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hxlab.core.arrays import Array, Columns, Mask, Value
from hxlab.core.batch import Batch, Evaluation
from hxlab.physics import prices, rules
from hxlab.physics.kinds.finned_tube.catalogue import BankStock
from hxlab.physics.kinds.finned_tube.crossflow import Rows
from hxlab.physics.kinds.finned_tube.geometry import Bank, Fins
from hxlab.physics.kinds.finned_tube.quantities import INPUTS, OUTPUTS, OWN_LAW, STEEL_CONDUCTIVITY
from hxlab.physics.limits import UsualLimit
from hxlab.physics.optional import changed, given_or, is_given
from hxlab.physics.rules import Rule
from hxlab.physics.standards.materials import CARBON_STEEL, read_metal
from hxlab.physics.standards.walls import NO_CODE_CALCULATION
from hxlab.physics.streams.inputs import ATMOSPHERE
from hxlab.physics.streams.phases import Phase
from hxlab.physics.streams.stream import Stream
from hxlab.physics.thermal import wall_resistance
from hxlab.physics.two_stream.ageing import rule_out_blockage
from hxlab.physics.two_stream.arrangement import Arrangement
from hxlab.physics.two_stream.catalogue import Stock
from hxlab.physics.two_stream.design_conditions import THIN_TUBES, SideConditions
from hxlab.physics.two_stream.exchanger import TwoStreamExchanger
from hxlab.physics.two_stream.hardware import Hardware
from hxlab.physics.two_stream.performance import Performance
from hxlab.physics.two_stream.process import SIDES, Process
from hxlab.physics.two_stream.profile import Profile
from hxlab.physics.two_stream.service import TubularService, attacks, holds

_FREEZING, _USUAL_DEW_POINT, _HOTTEST_ALUMINIUM = 273.15, 293.15, 673.15
_MOST_IN_A_CASING = ATMOSPHERE + 0.5e5
_DENSEST_GAS = 50.0
_DRY_ONLY = "and only dry fins are rated"


@dataclass(frozen=True, kw_only=True)
class _Hardware(Hardware):
    bank: Bank
    fins: Fins


class FinnedTube(TwoStreamExchanger):
    """Bundles of tubes with round fins, in crossflow. The stream in the tubes may condense or boil."""

    name = "finned-tube"
    revision = 2
    inputs = INPUTS
    outputs = OUTPUTS
    length_input = "tube_length"
    chunk_rows = 2**14
    caveats = (
        f"The gas is taken to spread evenly, and none to return to the inlet. {NO_CODE_CALCULATION}.",
        prices.PRICE_BASIS,
    )

    @classmethod
    def stock_class(cls) -> type[Stock]:
        return BankStock

    def batch(self, columns: Columns) -> Batch:
        batch, outdoors = super().batch(columns), {}
        for side in SIDES:
            # Air that fans drive needs no word about its pressure.
            fanned = (batch.matches("hot_side", "fins") == (side == "hot")) & holds(batch, side, "air")
            outdoors[f"{side}.pressure"] = given_or(batch[f"{side}.pressure"], np.where(fanned, ATMOSPHERE, np.nan))
        return changed(batch, outdoors)

    def variants(self, batch: Batch) -> Sequence[Array]:
        return (batch["hot_side"],)

    def has_law_for(self, batch: Batch, side: str) -> Mask:
        # A humid gas on the fins is followed too, if no wall can wet it.
        return (batch.matches("hot_side", "tube") == (side == "hot")) | (batch[f"{side}.water_content"] > 0)

    def rule_out_service(self, batch: Batch, result: Evaluation, phases: Mapping[str, Phase]) -> None:
        for side, phase in phases.items():
            on_fins, humid = batch.matches("hot_side", "fins") == (side == "hot"), batch[f"{side}.water_content"] > 0
            result.fail(
                on_fins & phase.changes & ~humid,
                f"the {side} stream would {'condense' if side == 'hot' else 'boil'} on the fins, {_DRY_ONLY}. "
                "Put it in the tubes, with hot_side",
            )
        result.fail(
            batch.matches("hot_side", "fins")
            & (batch["hot.water_content"] > 0)
            & (phases["hot"].dew > phases["cold"].inlet),
            f"the fins may be wet or frosted, as the cold stream enters below the gas's dew point, {_DRY_ONLY}. "
            "Use a warmer coolant",
        )
        super().rule_out_service(batch, result, phases)

    def rule_out_hardware(self, batch: Batch, result: Evaluation) -> None:
        bank = Bank(batch)
        faults = {
            "tube_wall and tube_gauge are both given. Keep one": is_given(batch["tube_wall"] + batch["tube_gauge"]),
            "tube_wall must be less than half of tube_outer_diameter": bank.bore <= 0,
            "fin_pitch is from centre to centre, so it must be more than fin_thickness": batch["fin_pitch"]
            <= batch["fin_thickness"],
            "the fins of neighbouring tubes overlap. Widen a pitch, or lower fin_height": np.minimum(
                bank.across, np.where(batch["tube_rows"] > 1, bank.diagonal, np.inf)
            )
            < bank.tip * (1 - 1e-3),
            "tube_passes is more than there are tubes": batch["tube_passes"]
            > batch["tube_rows"] * batch["tubes_per_row"],
            "plugged_tubes must leave a tube open in each pass": batch["tube_passes"] + batch["plugged_tubes"]
            > batch["tube_rows"] * batch["tubes_per_row"],
        }
        for reason, where in faults.items():
            result.fail(where, reason)
        rule_out_blockage(result, bank.inner_layer, bank.bore, "the tubes")
        rule_out_blockage(
            result, bank.outer_layer, batch["fin_pitch"] - batch["fin_thickness"], "the gaps between the fins"
        )

    def hardware(self, batch: Batch) -> Hardware:
        bank, hot_in_tubes = Bank(batch), bool(batch["hot_side"][0] == "tube")
        tubes, fins, passes = bank.tube_side(), Fins(bank), np.minimum(batch["tube_passes"], batch["tube_rows"])
        return _Hardware(
            hot=tubes if hot_in_tubes else fins,
            cold=fins if hot_in_tubes else tubes,
            area=bank.finning * bank.bare_area * bank.open_share,
            wall_resistance=bank.finning * wall_resistance(bank.bore, bank.root, bank.metal.conductivity),
            length=tubes.length,
            arrangement=Arrangement(correction=Rows(batch["tube_rows"], passes, hot_in_tubes), crossings=passes),
            bank=bank,
            fins=fins,
        )

    def price(self, batch: Batch, hardware: Hardware) -> Array:
        assert isinstance(hardware, _Hardware)
        # Bundles are priced one by one, as shells are: the law's small exponent would give further ones away.
        each = hardware.bank.bare_area / batch["bundles"]
        factors = prices.metal_factor(each, hardware.bank.metal, CARBON_STEEL) * prices.shell_pressure_factor(
            SideConditions(batch).tube_pressure
        )
        return batch["bundles"] * prices.own_or(OWN_LAW, batch, each, prices.air_cooler_price(each) * factors)

    def construction(self, batch: Batch, hardware: Hardware) -> dict[str, Array]:
        assert isinstance(hardware, _Hardware)
        return hardware.bank.construction()

    def own_outputs(self, performance: Performance, result: Evaluation) -> Mapping[str, Array]:
        hardware, batch = performance.hardware, performance.exchange.batch
        assert isinstance(hardware, _Hardware)
        tubes, gas, bank = performance.side_in("tube"), performance.side_in("fins"), hardware.bank
        if gas.stream.name == "hot":
            unstated, coldest = (
                holds(batch, "hot", "air") & np.isnan(batch["hot.water_content"]),
                performance.walls["coldest_wall_hot"],
            )
            advice = "Give hot.water_content, which is 0 for dry air"
            result.fail(
                unstated & (coldest < _FREEZING), f"the fins are below 0 °C and would frost, {_DRY_ONLY}. {advice}"
            )
            result.warn(
                unstated & (coldest < _USUAL_DEW_POINT),
                f"the fins are taken to be dry, but humid air would wet them. {advice}",
            )
        too_hot = (batch["fin_conductivity"] > 120) & (
            performance.walls[f"hottest_wall_{gas.stream.name}"] > _HOTTEST_ALUMINIUM
        )
        result.warn(too_hot, "the fins are above 400 °C, which is too hot for aluminium or copper")
        efficiency = hardware.fins.fin_efficiency(gas.film_coefficient)
        entering = gas.stream.state_after(np.zeros(1)).properties.density
        return {
            **{
                f"{quantity}_{name}": getattr(side, quantity)
                for name, side in (("tube", tubes), ("fins", gas))
                for quantity in ("velocity", "pressure_drop")
            },
            "face_velocity": gas.flow / (entering * bank.face_area),
            "fin_efficiency": efficiency,
            "bare_film_coefficient": bank.finning * gas.film_coefficient * hardware.fins.surface_efficiency(efficiency),
            "bare_coefficient": bank.finning * performance.overall_coefficient,
            "fan_power": performance.power_of(gas),
        }

    def sizing_outputs(self, profile: Profile, mean_difference: Array, result: Evaluation) -> Mapping[str, Array]:
        return {"correction_factor": np.minimum(profile.mean_difference / profile.ideal_difference, 1.0)}

    def out_of_reach(self, profile: Profile, row: int) -> str:
        if profile.gaps[..., row].min() <= 0:
            return super().out_of_reach(profile, row)
        return "no area reaches the required duty in crossflow with so few passes. Add rows and passes, or raise a flow"

    def usual_limits(self, batch: Batch, process: Process) -> Sequence[UsualLimit]:
        service, fanned = TubularService(batch, process), ~(batch["fans"] == 0)
        gas = service.around_tubes(_is_gas(process.hot), _is_gas(process.cold))
        return [
            *service.velocity_limits((0.8, 4.0), "fins", (0.0, np.inf)),
            THIN_TUBES,
            UsualLimit("correction_factor", low=0.75, too_low="the F factor is below 0.75. Add passes"),
            UsualLimit(
                "face_velocity",
                1.5,
                4.5,
                "the face velocity is below 1.5 m/s, so wind may upset the flow",
                "the face velocity is above 4.5 m/s, which is noisy",
                gas & fanned,
            ),
            UsualLimit(
                "pressure_drop_fins",
                high=300,
                too_high="the drop across the fins is over 300 Pa, which is much for axial fans",
                where=gas & fanned,
            ),
            UsualLimit("bundle_width", high=3.7, too_high="a bundle is over 3.7 m wide, and hard to carry by road"),
            UsualLimit("length_ratio", 0.8, 8, where=fanned),
        ]

    def broken_rules(self, batch: Batch, process: Process) -> Mapping[Rule, Mask]:
        service, hot, cold = TubularService(batch, process), process.hot, process.cold
        unfit = [~_is_gas(stream) | (stream.pressure > _MOST_IN_A_CASING) for stream in (hot, cold)]
        condenses = hot.changes_phase and not getattr(hot, "is_wet_gas", False)
        return {
            rules.GAS_ON_FINS: service.around_tubes(*unfit),
            rules.CONDENSING_PASSES: service.hot_in_tubes & condenses & (batch["tube_passes"] > 2),
            rules.COMPATIBLE_METAL: attacks(batch, batch["tube_material"]),
        }

    def implied(self, design: Mapping[str, Value]) -> dict[str, float]:
        return read_metal(self.batch(design), STEEL_CONDUCTIVITY).as_inputs()


def _is_gas(stream: Stream) -> Mask:
    """By its density, since a fluid of constant properties does not say."""
    return stream.state_after(np.zeros(1)).properties.density < _DENSEST_GAS
