// Numbers as the reader sees them. A quantity has a `name`, a `label`, a `unit`, and the `scale` and `offset` that
// take a stored value to that unit.

const WHOLE = new Intl.NumberFormat("en-US", { maximumFractionDigits: 0, roundingMode: "halfEven" });
const LOG_SPAN = 40;

/** The same text as `format_number` in core/units.py. */
export function formatNumber(value, digits = 4) {
  if (!Number.isFinite(value)) return "n/a";
  const size = Math.abs(value);
  if (size >= 10 ** (digits - 1) && size < 1e10) return WHOLE.format(value);
  if (size === 0 || (size >= 1e-4 && size < 1e10)) return String(rounded(value, digits));
  const [mantissa, power] = value.toExponential(digits - 1).split("e");
  return `${Number(mantissa)}e${power[0]}${power.slice(1).padStart(2, "0")}`;
}

/** As NumPy rounds: a half goes to the even number. */
export const roundToEven = (value) => (Math.abs(value % 1) === 0.5 ? 2 * Math.round(value / 2) : Math.round(value));

export const rounded = (value, digits) => Number(value.toPrecision(digits));
export const shown = (quantity, value) => value * quantity.scale + quantity.offset;
export const stored = (quantity, value) => (value - quantity.offset) / quantity.scale;
export const heading = (quantity) => (quantity.unit ? `${quantity.label} (${quantity.unit})` : quantity.label);

export function numberText(quantity, value) {
  return typeof value === "string" ? value : formatNumber(shown(quantity, value));
}

export function valueText(quantity, value) {
  return `${numberText(quantity, value)} ${quantity.unit}`.trim();
}

/** A value in the reader's unit, with enough digits to tell it from its neighbours in a range of this `span`. */
export function tidy(value, span) {
  return rounded(value, Math.min(Math.max(3 + Math.ceil(Math.log10(Math.abs(value) / span)) || 0, 3), 12));
}

/** Numbers that payload.py packed as little-endian doubles. */
export function unpack(text) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let index = 0; index < letters.length; index++) bytes[index] = letters.charCodeAt(index);
  return new Float64Array(bytes.buffer);
}

/** The least and the greatest of the values that are numbers. */
export function extent(values) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) {
    if (value < low) low = value;
    if (value > high) high = value;
  }
  return [low, high];
}

/** Places values from 0 at `low` to 1 at `high`, by their logarithms if they span decades. */
export function scaleBetween(low, high, log = low > 0 && high > LOG_SPAN * low) {
  const [to, from] = log ? [Math.log, Math.exp] : [Number, Number];
  const [start, span] = [to(low), to(high) - to(low)];
  return {
    low,
    high,
    log,
    share: (value) => (span ? (to(value) - start) / span : 0.5),
    value: (share) => from(start + share * span),
  };
}
