// One design as a case file, or as the command that rates it, from the parts that case_template.py prepared.
import { download, fileName } from "hxlab/dom.js";
import { rounded, shown } from "hxlab/quantities.js";

// Enough to give the same results to nine digits, and few enough to drop a unit's rounding error.
const DIGITS = 12;

/** A TOML string. JSON escapes all that TOML asks for, but for delete; and hxlab reads a bare no-break space as a space. */
const quoted = (text) => JSON.stringify(text).replaceAll("\x7f", "\\u007f").replaceAll("\u00a0", "\\u00a0");

/** An input's value as TOML. With `bare`, as `--set` takes it, which needs no quotes around a quantity. */
function literal(input, value, bare = false) {
  if (typeof value === "string") {
    const written = new Map(input.literals).get(value) ?? quoted(value);
    return bare && /^"(?!true|false|inf|nan)[A-Za-z][\w -]*"$/.test(written) ? written.slice(1, -1) : written;
  }
  const number = String(rounded(shown(input, value), DIGITS));
  if (input.unit) return bare ? `${number} ${input.unit}` : quoted(`${number} ${input.unit}`);
  // A simulator is given a whole number only if its case wrote one.
  return input.whole || /[.e]/.test(number) ? number : `${number}.0`;
}

/** One word for a shell. Double quotes also serve on Windows, but only single ones keep every character as text. */
export function shellWord(text) {
  if (/^[\w.=/-]+$/.test(text)) return text;
  return /^[\p{L}\p{N} _.,:=/+°()*-]+$/u.test(text) ? `"${text}"` : `'${text.replaceAll("'", "'\\''")}'`;
}

export function caseText(template, values) {
  const lines = template.lines.map((line) =>
    typeof line === "string" ? line : `${line.key} = ${literal(line, values.get(line.name))}`,
  );
  return `${lines.join("\n")}\n`;
}

export function saveCase(template, values, title) {
  download(`${fileName(`${template.name} ${title}`)}.toml`, caseText(template, values), "application/toml");
}

export function rateCommand(template, values) {
  const inputs = template.lines.filter((line) => typeof line !== "string");
  const changes = [
    ...template.changes,
    ...inputs.map((input) => [input.name, literal(input, values.get(input.name), true)]),
  ];
  // An option is cut at its first "=", so such a name can be given only in a file.
  if (changes.some(([name]) => name.includes("="))) return `hxlab rate ${fileName(`${template.name} what-if`)}.toml`;
  return ["hxlab rate case.toml", ...changes.map((change) => `--set ${shellWord(change.join("="))}`)].join(" ");
}
