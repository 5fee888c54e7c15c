// One input of a surrogate, as a slider with a box for exact values, or as a list if it takes only certain values.
import { element } from "hxlab/dom.js";
import { heading, numberText, rounded, scaleBetween, shown, stored, tidy, valueText } from "hxlab/quantities.js";

const POSITIONS = 200;

export class Slider {
  /** `change` is given the new value in its stored unit. */
  constructor(input, change) {
    this.input = input;
    const label = heading(input);
    const control = input.choices ? this.list(label, change) : this.track(label, change);
    this.element = element("div", { class: "slider" }, element("span", {}, label), control);
  }

  list(label, change) {
    this.choices = [...this.input.choices];
    const options = this.choices.map((choice) => element("option", {}, numberText(this.input, choice)));
    const chosen = () => change(this.choices[this.select.selectedIndex]);
    this.select = element("select", { "aria-label": label, change: chosen }, options);
    return this.select;
  }

  track(label, change) {
    const { input } = this;
    const [least, most] = input.reach;
    this.scale = scaleBetween(least, most, input.log);
    this.positions = input.whole && !input.log ? most - least : POSITIONS;
    const whole = (value) => (input.whole ? Math.round(value) : value);
    const slide = () => {
      const exact = this.scale.value(this.range.value / this.positions);
      const span = input.log ? shown(input, exact) : (most - least) * input.scale;
      const value = whole(Math.min(Math.max(stored(input, tidy(shown(input, exact), span)), least), most));
      this.showNumber(value);
      change(value);
    };
    const type = () => {
      if (!Number.isFinite(this.box.valueAsNumber)) return;
      const value = whole(stored(input, this.box.valueAsNumber));
      this.showPosition(value);
      change(value);
    };
    const [from, to] = input.data.map((end) => `${100 * this.scale.share(end)}%`);
    const style = `--from: ${from}; --to: ${to}`;
    this.range = element("input", {
      type: "range",
      min: 0,
      max: this.positions,
      "aria-label": label,
      style,
      input: slide,
    });
    this.box = element("input", {
      type: "number",
      step: input.whole ? 1 : "any",
      "aria-label": `${label}, exactly`,
      input: type,
    });
    return [this.range, this.box];
  }

  showNumber(value) {
    this.box.value = this.input.whole ? value : rounded(shown(this.input, value), 6);
    this.range.setAttribute("aria-valuetext", valueText(this.input, value));
  }

  showPosition(value) {
    this.range.value = Math.round((this.scale.share(value) || 0) * this.positions);
    this.range.setAttribute("aria-valuetext", valueText(this.input, value));
  }

  show(value) {
    if (!this.select) {
      this.showNumber(value);
      this.showPosition(value);
      return;
    }
    const same = (choice) => choice === value || Math.abs(choice - value) <= 1e-9 * Math.abs(value);
    if (!this.choices.some(same)) {
      this.choices.push(value);
      this.select.append(element("option", {}, numberText(this.input, value)));
    }
    this.select.selectedIndex = this.choices.findIndex(same);
  }
}
