// One shell and its bundle, to scale.
import { formatNumber } from "hxlab/quantities.js";
import { counted, drawTubes, hotNote, range, streams } from "hxlab/shapes.js";
import { bundle } from "hxlab/tube-layouts.js";

/** The bundle lies on the floor of its drum, under the pool and the space for the vapour. */
function kettle({ value, text }) {
  const [length, drum, span, outer, count, passes] = [
    "tube_length",
    "kettle_bore",
    "bundle_diameter",
    "tube_outer_diameter",
    "tube_count",
    "tube_passes",
  ].map((name) => value(name));
  const { inside, outside } = streams(true);
  const [radius, channel] = [drum / 2, 0.8 * span];
  const axis = span / 2 + 0.03 - radius;
  const level = axis + span / 2 + 0.07;
  const side = (pen) => {
    pen.box(-length / 2, -radius, length + channel, drum, outside.pale, "leg");
    pen.box(-length / 2 - channel, axis - span / 2, channel, span, inside.pale);
    for (const share of [-1, -0.6, -0.2, 0.2, 0.6, 1]) {
      pen.serpentine({
        length,
        diameter: outer,
        colour: inside.dark,
        top: axis + (share * (span - outer)) / 2,
        pitch: 0,
        legs: 1,
      });
    }
    const weir = (length + channel) / 2;
    pen.lines([[weir, -radius, weir, level]], { width: 1.3 });
    pen.lines([[-length / 2, level, weir, level]], { dashed: true });
    pen.across(-length / 2, length / 2, -radius, 9, text("tube_length"));
    pen.upright(-radius, radius, length / 2 + channel, 9, `Ø ${text("kettle_bore")}`);
  };
  const section = (pen) => {
    pen.circle(0, 0, value("shell_bore"), outside.pale, "shell");
    const tubes = bundle({ count, pitch: value("tube_pitch"), layout: value("tube_layout"), passes });
    drawTubes(pen, tubes, outer, value("tube_bore"), inside.dark);
  };
  return {
    side: { width: length + 2 * channel, height: drum, unitOf: "tube_length", draw: side },
    section: { width: value("shell_bore"), height: value("shell_bore"), unitOf: "shell_bore", draw: section },
    notes: [
      value("parallel_shells") > 1 && `Kettles: ${value("parallel_shells")} in parallel`,
      `${counted(count, "tube")} in ${counted(passes, "pass", "passes")}`,
      `Tubes Ø ${text("tube_outer_diameter")}, bore ${text("tube_bore")}`,
      `Pitch ${text("tube_pitch")} at ${value("tube_layout")}°`,
      hotNote(true, "tubes", "shell"),
    ],
    sketched: "The head and the weir are only sketched. The section shows the bundle in its port.",
  };
}

function shellAndTube({ value, text }) {
  if (value("shell_type") === "kettle") return kettle({ value, text });
  const [length, shell, outer, count] = ["tube_length", "shell_bore", "tube_outer_diameter", "tube_count"].map((name) =>
    value(name),
  );
  const [baffles, spacing, passes, head] = ["baffles", "baffle_spacing", "tube_passes", "head"].map((name) =>
    value(name),
  );
  const [hotInside, radius] = [value("hot_side") === "tube", shell / 2];
  const { inside, outside } = streams(hotInside);
  const [shellNozzle, tubeNozzle] = [value("shell_nozzle_bore"), value("tube_nozzle_bore")];
  const [channel, neck, tip] = [
    Math.max(0.6 * shell, 1.5 * tubeNozzle),
    0.22 * shell,
    radius * (1 - 2 * value("baffle_cut")),
  ];
  const shells = [
    value("shells") > 1 && `${value("shells")} in series`,
    value("parallel_shells") > 1 && `${value("parallel_shells")} in parallel`,
  ].filter(Boolean);
  const firstBaffle = (-(baffles - 1) * spacing) / 2;
  const side = (pen) => {
    const nozzle = (x, up, bore, stream) =>
      pen.box(x - bore / 2, up ? radius : -radius - neck, bore, neck, stream.pale);
    nozzle(0.75 * shellNozzle - length / 2, true, shellNozzle, outside);
    // The stream turns at each baffle, so an even number of them leaves it on the far side.
    nozzle(length / 2 - 0.75 * shellNozzle, baffles % 2 === 1, shellNozzle, outside);
    nozzle(-(length + channel) / 2, false, tubeNozzle, inside);
    nozzle(((passes > 1 ? -1 : 1) * (length + channel)) / 2, true, tubeNozzle, inside);
    pen.box(-length / 2 - channel, -radius, channel, shell, inside.pale);
    pen.box(length / 2, -radius, channel, shell, head === "fixed" ? inside.pale : outside.pale);
    pen.box(-length / 2, -radius, length, shell, outside.pale, "leg");
    const reach = (value("bundle_diameter") - outer) / 2;
    if (head === "floating") pen.box(length / 2, -reach - outer, 0.7 * channel, 2 * (reach + outer), inside.pale);
    for (const share of [1, 5 / 7, 3 / 7, 1 / 7]) {
      const [top, tube] = [share * reach, { length, diameter: outer, colour: inside.dark }];
      if (head === "u-tube") pen.serpentine({ ...tube, top, pitch: 2 * top, legs: 2 });
      else for (const y of [top, -top]) pen.serpentine({ ...tube, top: y, pitch: 0, legs: 1 });
    }
    if (passes > 1) pen.lines([[-length / 2 - channel, 0, -length / 2, 0]]);
    const plates = range(baffles).map((index) => {
      const [x, sign] = [firstBaffle + index * spacing, index % 2 ? -1 : 1];
      return [x, sign * radius, x, -sign * tip];
    });
    pen.lines(plates, { width: 1.3, part: "baffles" });
    pen.across(-length / 2, length / 2, -radius, neck * pen.scale + 8, text("tube_length"));
    const middle = firstBaffle + Math.floor((baffles - 1) / 2) * spacing;
    if (baffles > 1) pen.across(middle, middle + spacing, radius, -9, text("baffle_spacing"));
    pen.upright(-radius, radius, length / 2 + channel, 9, `Ø ${text("shell_bore")}`);
  };
  const section = (pen) => {
    pen.circle(0, 0, shell, outside.pale, "shell");
    drawTubes(
      pen,
      bundle({ count, pitch: value("tube_pitch"), layout: value("tube_layout"), passes }),
      outer,
      value("tube_bore"),
      inside.dark,
    );
    const chord = Math.sqrt(radius ** 2 - tip ** 2);
    pen.lines(
      [tip, -tip].map((y) => [-chord, y, chord, y]),
      { dashed: true },
    );
    pen.upright(-radius, radius, 0, -radius * pen.scale - 8, `Ø ${text("shell_bore")}`);
    pen.upright(tip, radius, 0, radius * pen.scale + 8, text("shell_bore", radius - tip));
  };
  return {
    side: { width: length + 2 * channel, height: shell + 2 * neck, unitOf: "tube_length", draw: side },
    section: { width: shell, height: shell, unitOf: "shell_bore", draw: section },
    notes: [
      shells.length > 0 && `Shells: ${shells.join(", ")}`,
      `${counted(count, "tube")} in ${counted(passes, "pass", "passes")}`,
      `Tubes Ø ${text("tube_outer_diameter")}, bore ${text("tube_bore")}`,
      `Pitch ${text("tube_pitch")} at ${value("tube_layout")}°`,
      `${counted(baffles, "baffle")}, cut ${formatNumber(100 * value("baffle_cut"), 3)} %`,
      `Shell nozzles Ø ${text("shell_nozzle_bore")}`,
      `Tube nozzles Ø ${text("tube_nozzle_bore")}`,
      hotNote(hotInside, "tubes", "shell"),
    ],
    sketched: "The heads and the nozzles' places are only sketched.",
  };
}

/** A case may give these inputs in other ways, such as by a standard size. An output then reports what was built. */
export default { shape: shellAndTube, reportedAs: { tube_count: "tubes", baffle_spacing: "central_spacing" } };
