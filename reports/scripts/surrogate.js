// `Surrogate.predict`, step for step, on what browser_model.py took from the model. Rows are Maps by input name.
import { evaluate } from "hxlab/formulas.js";
import { unpack } from "hxlab/quantities.js";

const LARGEST_EXPONENT = 700;
const DEVIATIONS = 2;
const RANGE_TOLERANCE = 1e-6;
/** A sample stops just short of the ends of its ranges, where the best designs often lie. This share is the edge. */
export const EDGE = 0.02;

const sum = (values) => values.reduce((total, value) => total + value, 0);
const clip = (value, [low, high]) => Math.min(Math.max(value, low ?? -Infinity), high ?? Infinity);

function encode({ numbers, categories, centre, gain }, row) {
  const values = numbers.map(([name, floor]) =>
    floor === null ? row.get(name) : Math.log(Math.max(row.get(name), floor)),
  );
  for (const [name, levels, shares] of categories) {
    const found = levels.indexOf(row.get(name));
    values.push(...(found < 0 ? shares : levels.map((_, level) => Number(level === found))));
  }
  return values.map((value, index) => (value - centre[index]) * gain[index]);
}

/** Each unit's weights lie together, with its bias last. */
function runNetwork(sizes, weights, encoded) {
  let [values, at] = [encoded, 0];
  for (let layer = 1; layer < sizes.length; layer++) {
    const next = [];
    for (let unit = 0; unit < sizes[layer]; unit++) {
      let total = 0;
      for (let input = 0; input < values.length; input++) total += weights[at++] * values[input];
      total += weights[at++];
      next.push(layer < sizes.length - 1 ? Math.tanh(total) : total);
    }
    values = next;
  }
  return values[0];
}

function applyStage(stage, encoded, centre) {
  const { points, weights, smooth_scales: smoothScales, rough_scales: roughScales } = stage;
  let [total, at] = [stage.network_share * clip(centre, stage.span) + stage.offset, 0];
  for (const weight of weights) {
    let [squares, rough] = [0, 0];
    for (let axis = 0; axis < encoded.length; axis++) {
      const gap = encoded[axis] - points[at++];
      const [smoothGap, roughGap] = [gap * smoothScales[axis], gap * roughScales[axis]];
      squares += smoothGap * smoothGap;
      rough += Math.sqrt(roughGap * roughGap + 0.01) - 0.1;
    }
    const distance = Math.sqrt(squares);
    total += weight * ((1 + distance) * Math.exp(-distance) + stage.rough_share * Math.exp(-rough));
  }
  return total;
}

function interpolate(value, levels, values) {
  const after = levels.findIndex((level) => level > value);
  if (after <= 0) return values.at(after);
  const share = (value - levels[after - 1]) / (levels[after] - levels[after - 1]);
  return values[after - 1] + share * (values[after] - values[after - 1]);
}

/** How far a row lies from a relation that ties the data's inputs together; NaN where the relation gives no value. */
function gapFrom({ column, inputs, form, values, levels }, row) {
  const [given, first] = [row.get(column), row.get(inputs[0])];
  if (form === "curve") return Math.abs(given - interpolate(first, levels, values));
  if (form === "lookup") {
    const wanted = values[levels.indexOf(first)];
    return typeof given === "string" ? Number(given !== wanted) : Math.abs(given - wanted);
  }
  const scale = form === "power" ? Math.log : Number;
  return Math.abs(
    scale(given) - values[0] - sum(inputs.map((name, index) => values[index + 1] * scale(row.get(name)))),
  );
}

function readEnsemble({ members, stage, ...others }) {
  const unpacked = stage && { ...stage, points: unpack(stage.points), weights: unpack(stage.weights) };
  return { ...others, members: members.map(unpack), stage: unpacked };
}

export class Surrogate {
  constructor({ ensembles, steps, domain }) {
    this.ensembles = new Map(ensembles.map((ensemble) => [ensemble.name, readEnsemble(ensemble)]));
    this.steps = steps;
    this.domain = { ...domain, points: unpack(domain.points) };
  }

  /** Roughly how many multiplications one prediction of this target takes. */
  cost(target) {
    const { members, stage } = this.ensembles.get(target);
    return members.length * members[0].length + 4 * (stage?.points.length ?? 0);
  }

  /** One target's `predicted` value, and the `lower` and `upper` ends of its 90 % interval. */
  predict(target, given) {
    const ensemble = this.ensembles.get(target);
    const row = new Map(given);
    for (const [name, formula] of this.steps) {
      const value = evaluate(formula, (name) => given.get(name));
      row.set(name, Number.isFinite(value) ? value : 0);
    }
    const encoded = encode(ensemble.inputs, row);
    const outputs = ensemble.members.map((weights) => runNetwork(ensemble.sizes, weights, encoded));
    const counted = ensemble.trims ? [...outputs].sort((first, second) => first - second).slice(1, -1) : outputs;
    const average = sum(counted) / counted.length;
    const centre = ensemble.stage ? applyStage(ensemble.stage, encoded, average) : average;
    const mean = sum(outputs) / outputs.length;
    const deviation = Math.sqrt(sum(outputs.map((output) => (output - mean) ** 2)) / (outputs.length - 1));
    const halfWidth = Math.max(ensemble.half_width, DEVIATIONS * (ensemble.stage?.network_share ?? 1) * deviation);
    const [predicted, lower, upper] = [0, -1, 1].map((side) => {
      const value = (centre + side * halfWidth) * ensemble.target.half_range + ensemble.target.centre;
      return clip(ensemble.target.logged ? Math.exp(Math.min(value, LARGEST_EXPONENT)) : value, ensemble.limits);
    });
    return { predicted, lower, upper };
  }

  /** Why a row is outside the data, as a list of `{ kind, name, bound, text }`. It is empty for a row inside. */
  outside(row, tolerance = RANGE_TOLERANCE) {
    const { ranges, encoding, relations } = this.domain;
    const reasons = [];
    for (const [name, low, high] of ranges) {
      const margin = tolerance * (high - low || Math.abs(high));
      if (row.get(name) < low - margin) reasons.push({ kind: "below", name, bound: low });
      if (row.get(name) > high + margin) reasons.push({ kind: "above", name, bound: high });
    }
    for (const [name, levels] of encoding.categories) {
      if (!levels.includes(row.get(name))) reasons.push({ kind: "unseen", name });
    }
    if (reasons.length) return reasons;
    for (const relation of relations) {
      if (!(gapFrom(relation, row) <= relation.tolerance)) reasons.push({ kind: "relation", text: relation.text });
    }
    return reasons.length || this.isNear(encode(encoding, row)) ? reasons : [{ kind: "far" }];
  }

  isNear(encoded) {
    const { points, radius } = this.domain;
    const most = radius * radius;
    for (let start = 0; start < points.length; start += encoded.length) {
      let squares = 0;
      for (let axis = 0; axis < encoded.length && squares < most; axis++) {
        const gap = encoded[axis] - points[start + axis];
        squares += gap * gap;
      }
      if (squares < most) return true;
    }
    return false;
  }
}
