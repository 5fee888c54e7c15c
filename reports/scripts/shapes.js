// What the kinds' drawings share. A shape has a `side` and a `section`, each with its size in metres, the input whose
// unit its scale bar takes, and how to draw it; `notes`; and what is only `sketched`, since no model sizes it.
import { evaluate } from "hxlab/formulas.js";
import { formatNumber } from "hxlab/quantities.js";

export const HOT = { dark: "#D55E00", pale: "#FBE3D0" };
export const COLD = { dark: "#0072B2", pale: "#D6EAF5" };
export const METAL = "#8A9099";

export const counted = (count, one, many = `${one}s`) => `${formatNumber(count)} ${count === 1 ? one : many}`;
export const givenOr = (value, otherwise) => (Number.isNaN(value) ? otherwise : value);
export const range = (count) => Array.from({ length: count }, (_, index) => index);
export const streams = (hotInside) => (hotInside ? { inside: HOT, outside: COLD } : { inside: COLD, outside: HOT });
export const hotNote = (hotInside, inside, outside) => `Hot stream (orange) in the ${hotInside ? inside : outside}`;

export function drawTubes(pen, centres, outer, bore, colour) {
  pen.discs(centres, outer, METAL, "tubes");
  pen.discs(centres, bore, colour);
}

const FILLS = { hot: HOT.pale, cold: COLD.pale, metal: METAL };

/** The shape of a kind whose drawing is data: boxes and circles, sized by formulas. */
export function declaredShape({ side, section, notes, unitOf }, { value, text, label }) {
  const view = (parts) => {
    const sized = parts.map((part) => {
      const sizes = [part.x, part.y, part.width ?? part.diameter, part.height ?? part.diameter];
      const [x, y, width, height] = sizes.map((formula) => evaluate(formula, value));
      return { x, y, width, height, round: "diameter" in part, fill: FILLS[part.fill] };
    });
    const extent = (centre, size) => Math.max(...sized.map((part) => 2 * Math.abs(part[centre]) + part[size]));
    const draw = (pen) => {
      for (const { x, y, width, height, round, fill } of sized) {
        if (round) pen.circle(x, y, width, fill, "part");
        else pen.box(x - width / 2, y - height / 2, width, height, fill, "part");
      }
    };
    return { width: extent("x", "width"), height: extent("y", "height"), unitOf, draw };
  };
  return {
    side: view(side),
    section: view(section),
    sketched: "",
    notes: notes.map((name) => `${label(name)} ${text(name)}`),
  };
}
