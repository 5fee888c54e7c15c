// Runs a `Program` of surrogates/program.py on one row, so that every array is a flat list of numbers.
import { roundToEven, unpack } from "hxlab/quantities.js";

/** Each operation fills `out`. An argument that is one number has the step 0, and so stands for a whole array. */
const step = (values) => Number(values.length > 1);
const each = (change) => (out, left, right) => {
  for (let at = 0; at < out.length; at++) out[at] = change(left[at * step(left)], right?.[at * step(right)]);
};
const overAll = (join) => (out, values) => out.fill(values.reduce(join));

const OPERATIONS = {
  // A kernel stage spends its time in these five, and loops of their own are several times quicker than `each`.
  add(out, left, right) {
    for (let at = 0, a = step(left), b = step(right); at < out.length; at++) out[at] = left[at * a] + right[at * b];
  },
  subtract(out, left, right) {
    for (let at = 0, a = step(left), b = step(right); at < out.length; at++) out[at] = left[at * a] - right[at * b];
  },
  multiply(out, left, right) {
    for (let at = 0, a = step(left), b = step(right); at < out.length; at++) out[at] = left[at * a] * right[at * b];
  },
  square: (out, values) => OPERATIONS.multiply(out, values, values),
  sqrt(out, values) {
    for (let at = 0; at < out.length; at++) out[at] = Math.sqrt(values[at]);
  },
  ...Object.fromEntries(["floor", "exp", "log", "tanh"].map((name) => [name, each(Math[name])])),
  divide: each((left, right) => left / right),
  minimum: each(Math.min),
  maximum: each(Math.max),
  negative: each((value) => -value),
  absolute: each(Math.abs),
  rint: each(roundToEven),
  finite_or_zero: each((value) => (Number.isFinite(value) ? value : 0)),
  sum: overAll((total, value) => total + value),
  amin: overAll((least, value) => Math.min(least, value)),
  amax: overAll((most, value) => Math.max(most, value)),
  vstack: (out, ...parts) => out.set(parts.flatMap((part) => [...part])),
  /** A stack of matrices times one vector, or times a vector for each. */
  matmul(out, matrices, vectors) {
    const [height, width] = matrices.shape.slice(-2);
    for (let row = 0; row < out.length; row++) {
      const start = vectors.length > width ? Math.floor(row / height) * width : 0;
      let total = 0;
      for (let column = 0; column < width; column++) total += matrices[row * width + column] * vectors[start + column];
      out[row] = total;
    }
  },
};

export class Program {
  /** Every step gets its array once, since making arrays would take longer than filling them. */
  constructor({ inputs, constants, steps, sizes, outputs }) {
    this.inputs = Array.from({ length: inputs }, () => new Float64Array(1));
    const slots = [...this.inputs, ...constants.map(([shape, values]) => Object.assign(unpack(values), { shape }))];
    this.steps = steps.map(([operation, from, to], number) => {
      const given = from.map((at) => slots[at]);
      slots[to] = new Float64Array(sizes[number]);
      return [OPERATIONS[operation], [slots[to], ...given]];
    });
    this.outputs = outputs.map((at) => slots[at]);
    /** Roughly how many multiplications a run takes as long as. */
    this.cost = sizes.reduce((total, size) => total + size + 50, 0);
  }

  /** The outputs, from a number for each input. The next run overwrites them. */
  run(values) {
    for (const [position, value] of values.entries()) this.inputs[position][0] = value;
    for (const [operation, arrays] of this.steps) operation(...arrays);
    return this.outputs;
  }
}
