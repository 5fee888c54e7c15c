// A train of multi-tube hairpins, to scale.
import { counted, drawTubes, givenOr, hotNote, METAL, range, streams } from "hxlab/shapes.js";
import { cluster } from "hxlab/tube-layouts.js";

function multiTube({ value, text }) {
  const [length, shell, bore, count] = ["leg_length", "shell_diameter", "tube_inner_diameter", "tubes"].map((name) =>
    value(name),
  );
  const wall = givenOr((value("tube_outside_diameter") - bore) / 2, givenOr(value("tube_wall"), bore / 8));
  const [outer, radius] = [bore + 2 * wall, givenOr(value("bend_radius"), shell)];
  const [pitch, legs, hotInside] = [outer * value("pitch_ratio"), 2 * value("hairpins"), value("hot_side") === "tube"];
  const { inside, outside } = streams(hotInside);
  const top = (legs - 1) * radius;
  const side = (pen) => {
    const run = { length, top, pitch: 2 * radius, legs };
    pen.serpentine({ ...run, diameter: shell, colour: METAL });
    pen.serpentine({ ...run, diameter: 0.88 * shell, colour: outside.pale });
    for (const leg of range(legs))
      pen.box(-length / 2, top - 2 * leg * radius - shell / 2, length, shell, outside.pale, "leg");
    pen.serpentine({ ...run, diameter: outer, colour: inside.dark });
    pen.across(-length / 2, length / 2, -top - shell / 2, 10, text("leg_length"));
    pen.upright(
      top - 2 * radius,
      top,
      length / 2,
      (radius + shell / 2) * pen.scale + 8,
      text("shell_diameter", 2 * radius),
    );
  };
  const section = (pen) => {
    pen.circle(0, 0, shell, outside.pale, "shell");
    drawTubes(
      pen,
      cluster({ count, pitch, outer, layout: value("layout"), room: (shell - outer) / 2 }),
      outer,
      bore,
      inside.dark,
    );
    pen.upright(-shell / 2, shell / 2, 0, (shell * pen.scale) / 2 + 8, `Ø ${text("shell_diameter")}`);
  };
  const small = (size) => text("tube_inner_diameter", size);
  return {
    side: { width: length + 2 * radius + shell, height: 2 * top + shell, unitOf: "leg_length", draw: side },
    section: { width: shell, height: shell, unitOf: "shell_diameter", draw: section },
    notes: [
      `${counted(value("hairpins"), "hairpin")} in series`,
      `${counted(count, "tube")}, bore ${small(bore)}`,
      `Tube wall ${small(wall)}`,
      `Pitch ${small(pitch)} at ${value("layout")}°`,
      hotNote(hotInside, "tubes", "shell"),
    ],
    sketched: "The tubes' places and the links between hairpins are only sketched.",
  };
}

export default { shape: multiTube, reportedAs: {} };
