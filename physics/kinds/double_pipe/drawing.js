// A double pipe, to scale.
import { formatNumber } from "hxlab/quantities.js";
import { counted, givenOr, hotNote, METAL, range, streams } from "hxlab/shapes.js";

const MOST_LEGS = 200;

/** A tube in a pipe, as a run of `legs` in series. */
export function pipeInPipe({ value, text }, { lengthName, legs, hotInside, notes }) {
  const [length, pipe, bore] = [lengthName, "pipe_inner_diameter", "tube_inner_diameter"].map((name) => value(name));
  const outer = givenOr(value("tube_outside_diameter"), bore + 2 * value("tube_wall"));
  const { inside, outside } = streams(hotInside);
  const [drawn, pitch] = [Math.min(Math.ceil(legs), MOST_LEGS), 1.7 * pipe];
  const top = ((drawn - 1) * pitch) / 2;
  const side = (pen) => {
    for (const leg of range(drawn)) {
      const y = top - leg * pitch;
      if (leg < drawn - 1)
        pen.box(leg % 2 ? pipe - length / 2 : length / 2 - 2 * pipe, y - pitch, pipe, pitch, outside.dark);
      pen.box(-length / 2, y - pipe / 2, length, pipe, outside.pale, "leg");
    }
    pen.serpentine({ length, top, pitch, legs: drawn, diameter: outer, colour: inside.dark });
    pen.across(-length / 2, length / 2, -top - pipe / 2, 10, text(lengthName));
  };
  const section = (pen) => {
    pen.circle(0, 0, pipe, outside.pale, "pipe");
    pen.circle(0, 0, outer, METAL, "tube");
    pen.circle(0, 0, bore, inside.pale, "bore");
    pen.upright(-pipe / 2, pipe / 2, 0, -(pipe * pen.scale) / 2 - 8, `Ø ${text("pipe_inner_diameter")}`);
    pen.upright(-bore / 2, bore / 2, 0, (pipe * pen.scale) / 2 + 8, `Ø ${text("tube_inner_diameter")}`);
  };
  return {
    side: { width: length + pitch + outer, height: 2 * top + pipe, unitOf: lengthName, draw: side },
    section: { width: pipe, height: pipe, unitOf: "pipe_inner_diameter", draw: section },
    notes: [
      ...notes,
      drawn < Math.ceil(legs) && `The first ${drawn} are drawn`,
      `Tube wall ${text("tube_wall", (outer - bore) / 2)}`,
      hotNote(hotInside, "tube", "annulus"),
    ],
    sketched: legs > 1 ? "The bends and the gaps between legs are only sketched." : "",
  };
}

function doublePipe(design) {
  const { value } = design;
  const [branches, straight] = [value("branches"), value("shape") === "straight"];
  return pipeInPipe(design, {
    lengthName: "leg_length",
    legs: (straight ? 1 : 2) * value("hairpins"),
    hotInside: value("hot_side") === "tube",
    notes: [
      `${counted(value("hairpins"), straight ? "straight leg" : "hairpin")} in series`,
      branches > 1 && `One of ${formatNumber(branches)} parallel branches`,
    ],
  });
}

/** A case may give these inputs in other ways, such as by a standard size. An output then reports what was built. */
export default {
  shape: doublePipe,
  reportedAs: { tube_inner_diameter: "tube_bore", pipe_inner_diameter: "pipe_bore" },
};
