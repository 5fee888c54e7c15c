// Arithmetic as data: a number, a name, or an operation followed by its arguments.
import { roundToEven } from "hxlab/quantities.js";

const OPERATIONS = {
  "+": (left, right) => left + right,
  "-": (left, right) => left - right,
  "*": (left, right) => left * right,
  "/": (left, right) => left / right,
  floor: Math.floor,
  round: roundToEven,
};

export function evaluate(formula, valueNamed) {
  if (!Array.isArray(formula)) return typeof formula === "string" ? valueNamed(formula) : formula;
  return OPERATIONS[formula[0]](...formula.slice(1).map((part) => evaluate(part, valueNamed)));
}
