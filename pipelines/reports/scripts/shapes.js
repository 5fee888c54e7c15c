// The shape of each built-in kind. A shape has a `side` and a `section`, each with its size in metres, the input whose
// unit its scale bar takes, and how to draw it; `notes`; and what is only `sketched`, since no model sizes it.
import { formatNumber, roundToEven } from "hxlab/quantities.js";
import { aroundFurnace, bundle, cluster } from "hxlab/tube-layouts.js";

const HOT = { dark: "#D55E00", pale: "#FBE3D0" };
const COLD = { dark: "#0072B2", pale: "#D6EAF5" };
const METAL = "#8A9099";
const PASS_COLOURS = ["#D55E00", "#E69F00", "#8C6D1F"];
const MOST_LEGS = 200;

/** A case may give these inputs in other ways, such as by a standard size. An output then reports what was built. */
export const REPORTED_AS = new Map([
  ["tube_inner_diameter", "tube_bore"],
  ["pipe_inner_diameter", "pipe_bore"],
  ["tube_count", "tubes"],
  ["baffle_spacing", "central_spacing"],
]);

const counted = (count, one, many = `${one}s`) => `${formatNumber(count)} ${count === 1 ? one : many}`;
const givenOr = (value, otherwise) => (Number.isNaN(value) ? otherwise : value);
const range = (count) => Array.from({ length: count }, (_, index) => index);
const streams = (hotInside) => (hotInside ? { inside: HOT, outside: COLD } : { inside: COLD, outside: HOT });
const hotNote = (hotInside, inside, outside) => `Hot stream (orange) in the ${hotInside ? inside : outside}`;

function drawTubes(pen, centres, outer, bore, colour) {
  pen.discs(centres, outer, METAL, "tubes");
  pen.discs(centres, bore, colour);
}

/** A tube in a pipe, as a run of `legs` in series. */
function pipeInPipe({ value, text }, { lengthName, legs, hotInside, notes }) {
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

function doublePipeBank(design) {
  const [legs, branches] = ["series_elements", "parallel_branches"].map((name) => design.value(name));
  return pipeInPipe(design, {
    lengthName: "element_length",
    legs,
    hotInside: true,
    notes: [
      `${counted(legs, "element")} in series`,
      `One of ${counted(branches, "parallel branch", "parallel branches")}`,
    ],
  });
}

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

function shellAndTube({ value, text }) {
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

export const SHAPES = {
  "double-pipe": doublePipe,
  colak: doublePipeBank,
  "multi-tube": multiTube,
  "shell-and-tube": shellAndTube,
  "fire-tube": fireTube,
};
