// A fire-tube boiler, to scale.
import { roundToEven } from "hxlab/quantities.js";
import { COLD, counted, drawTubes, givenOr, HOT, METAL } from "hxlab/shapes.js";
import { aroundFurnace } from "hxlab/tube-layouts.js";

const PASS_COLOURS = ["#D55E00", "#E69F00", "#8C6D1F"];

function tubesByPass(value) {
  const counts = [value("first_pass_tubes")];
  for (const name of ["second", "third"].slice(0, value("smoke_passes") - 1)) {
    const tapered = Math.max(roundToEven(counts.at(-1) * value("pass_taper")), 1);
    counts.push(givenOr(value(`${name}_pass_tubes`), tapered));
  }
  return counts;
}

function fireTube({ value, text }) {
  const [length, shell, furnace, bore] = [
    "length",
    "shell_diameter",
    "furnace_inner_diameter",
    "tube_inner_diameter",
  ].map((name) => value(name));
  const [outer, furnaceOuter] = [bore + 2 * value("tube_wall"), furnace + 2 * value("furnace_wall")];
  const [pitch, counts, box] = [outer * value("pitch_ratio"), tubesByPass(value), 0.18 * shell];
  const furnaceY = -0.35 * (shell - furnaceOuter);
  const space = { room: (shell - outer) / 2, furnace: [0, furnaceY], clear: (furnaceOuter + pitch) / 2 };
  const centres = aroundFurnace({ count: value("tubes"), pitch, ...space });
  const passes = counts.map((count) => centres.splice(0, count));
  const side = (pen) => {
    for (const x of [-length / 2 - box, length / 2]) pen.box(x, -0.45 * shell, box, 0.9 * shell, HOT.pale);
    pen.box(-length / 2, -shell / 2, length, shell, COLD.pale, "leg");
    for (const [pass, own] of passes.entries()) {
      const cut = own.filter(([x]) => Math.abs(x) < 0.75 * pitch);
      for (const [, top] of cut)
        pen.serpentine({ length, top, pitch: 0, legs: 1, diameter: outer, colour: PASS_COLOURS[pass] });
    }
    pen.box(-length / 2, furnaceY - furnace / 2, length, furnace, HOT.pale);
    pen.across(-length / 2, length / 2, -shell / 2, 10, text("length"));
    pen.upright(-shell / 2, shell / 2, length / 2, box * pen.scale + 9, `Ø ${text("shell_diameter")}`);
  };
  const section = (pen) => {
    pen.circle(0, 0, shell, COLD.pale, "shell");
    pen.circle(0, furnaceY, furnaceOuter, METAL);
    pen.circle(0, furnaceY, furnace, HOT.pale, "furnace");
    for (const [pass, own] of passes.entries()) drawTubes(pen, own, outer, bore, PASS_COLOURS[pass]);
    pen.upright(-shell / 2, shell / 2, 0, -(shell * pen.scale) / 2 - 8, `Ø ${text("shell_diameter")}`);
    pen.upright(
      furnaceY - furnace / 2,
      furnaceY + furnace / 2,
      0,
      (shell * pen.scale) / 2 + 8,
      `Ø ${text("furnace_inner_diameter")}`,
    );
  };
  const drawn = passes.flat().length;
  return {
    side: { width: length + 2 * box, height: shell, unitOf: "length", draw: side },
    section: { width: shell, height: shell, unitOf: "shell_diameter", draw: section },
    notes: [
      `Furnace, then ${counted(counts.length, "smoke pass", "smoke passes")}`,
      `${counts.join(" + ")} tubes, bore ${text("tube_inner_diameter")}`,
      drawn < value("tubes") && `Only ${drawn} fit this pattern`,
      `Pitch ${text("tube_inner_diameter", pitch)} at 30°`,
      `Tube wall ${text("tube_wall")}`,
      `Furnace wall ${text("furnace_wall")}`,
    ],
    sketched: "The smoke boxes and the places of furnace and tubes are only sketched.",
  };
}

export default { shape: fireTube, reportedAs: {} };
