// Parallel coordinates. Dragging along an axis and typing in its boxes are two ways to set the same limit.
import { batched, button, element } from "hxlab/dom.js";
import { COLOURS } from "hxlab/plots.js";
import { formatNumber, heading, numberText, tidy } from "hxlab/quantities.js";

// More lines than this only darken the picture, and take longer to draw than a drag allows.
const MOST_LINES = 500;
const LEAST_DRAG = 4;
// The share of an axis's height that is left free at each end.
const MARGIN = 0.04;
const UNLIMITED = [-Infinity, Infinity];

const fromTop = (column, place) => MARGIN + (1 - 2 * MARGIN) * (1 - column.axis.share(place));
const percent = (share) => `${100 * share}%`;

function evenly(rows) {
  const every = Math.ceil(rows.length / MOST_LINES);
  return rows.filter((_, index) => index % every === 0);
}

/** One axis: its title, the box of each limit, and the rail to drag along. */
class Rail {
  constructor(designs, column) {
    Object.assign(this, { designs, column });
    this.brush = element("div", { class: "brush", hidden: true });
    this.rail = element("div", { class: "rail", pointerdown: (event) => this.drag(event) }, this.brush, this.ticks());
    const limit = (column.limits ?? []).map(([sign, value]) => `${sign} ${numberText(column, value)}`).join(", ");
    this.title = element("div", { class: "title" }, heading(column), limit && element("small", {}, `limit ${limit}`));
    [this.least, this.most] = column.levels
      ? [this.levelList(), element("span")]
      : ["least", "most"].map(this.box, this);
  }

  ticks() {
    const { levels, axis } = this.column;
    const marks = levels
      ? levels.map((level, index) => [index, level])
      : [...new Set([axis.low, axis.high])].map((end) => [end, formatNumber(end)]);
    return marks.map(([place, text]) =>
      element("span", { style: `top: ${percent(fromTop(this.column, place))}` }, text),
    );
  }

  box(side) {
    const input = () => {
      const [low, high] = [this.least, this.most].map((box, end) => (box.value === "" ? UNLIMITED[end] : +box.value));
      this.designs.limit(this.column, low, high);
    };
    const label = `${heading(this.column)}: at ${side}`;
    return element("input", { type: "number", step: "any", placeholder: `at ${side}`, "aria-label": label, input });
  }

  levelList() {
    const change = ({ target: { selectedIndex } }) =>
      this.designs.limit(this.column, ...(selectedIndex ? [selectedIndex - 1, selectedIndex - 1] : UNLIMITED));
    const options = ["any", ...this.column.levels].map((level) => element("option", {}, level));
    return element("select", { "aria-label": `${this.column.label}: only`, change }, options);
  }

  drag(first) {
    const { rail, column, designs } = this;
    const { top, height } = rail.getBoundingClientRect();
    const place = (y) => {
      const share = 1 - ((y - top) / height - MARGIN) / (1 - 2 * MARGIN);
      if (share < 0 || share > 1) return share < 0 ? -Infinity : Infinity;
      const value = column.axis.value(share);
      return tidy(value, column.axis.log ? value : column.axis.high - column.axis.low);
    };
    let dragged = false;
    rail.setPointerCapture(first.pointerId);
    rail.onpointermove = ({ clientY }) => {
      dragged ||= Math.abs(clientY - first.clientY) >= LEAST_DRAG;
      const [low, high] = [Math.max, Math.min].map((end) => place(end(clientY, first.clientY)));
      if (dragged && low < Infinity && high > -Infinity) designs.limit(column, low, high);
    };
    rail.onlostpointercapture = () => {
      rail.onpointermove = null;
      if (!dragged) designs.limit(column, ...UNLIMITED);
    };
  }

  showLimit() {
    const { column, brush } = this;
    const [low, high] = this.designs.limits.get(column) ?? UNLIMITED;
    brush.hidden = !this.designs.limits.has(column);
    const edge = (end) => {
      if (end > column.axis.high) return 0;
      return end < column.axis.low ? 1 : fromTop(column, end);
    };
    Object.assign(brush.style, { top: percent(edge(high)), bottom: percent(1 - edge(low)) });
    if (column.levels) {
      const within = column.levels.map((_, index) => index).filter((index) => index >= low && index <= high);
      this.least.selectedIndex = brush.hidden ? 0 : within.length === 1 ? within[0] + 1 : -1;
      return;
    }
    for (const [box, end] of [
      [this.least, low],
      [this.most, high],
    ]) {
      // A box that already says so is left alone, or "1." would lose its point while it was being typed.
      if (Number.isFinite(end) ? box.value === "" || +box.value !== end : box.value !== "") {
        box.value = Number.isFinite(end) ? end : "";
      }
    }
  }
}

export class ParallelView {
  constructor(designs) {
    this.designs = designs;
    this.rails = designs.shown.map((column) => new Rail(designs, column));
    this.canvas = element("canvas", { click: (event) => this.selectNearest(event) });
    this.status = element("span", { class: "status", role: "status" });
    const axes = this.rails.map(({ title, most, rail, least }, index) =>
      element("div", { class: "axis", style: `--column: ${index + 1}` }, title, most, rail, least),
    );
    const grid = element("div", { class: "axes", style: `--axes: ${axes.length}` }, this.canvas, axes);
    const help = "Drag along an axis, or type in its boxes, to tighten a limit. Click an axis to release it.";
    this.figure = element(
      "figure",
      { class: "parallel" },
      element(
        "figcaption",
        {},
        element("span", {}, "Limits ", this.status),
        button("Clear limits", () => designs.clearLimits()),
      ),
      element("div", { class: "frame" }, grid),
      element("p", { class: "help" }, help),
    );
  }

  start() {
    const redraw = batched(() => this.draw());
    this.designs.on(["selected", "pinned", "limits"], redraw);
    this.designs.on(["limits"], () => this.showLimits());
    new ResizeObserver(redraw).observe(this.canvas);
    this.showLimits();
    this.draw();
  }

  showLimits() {
    const { kept, count } = this.designs;
    const [within, all] = [kept.reduce((sum, one) => sum + one, 0), count].map((total) =>
      total.toLocaleString("en-US"),
    );
    this.status.textContent = `${within} of ${all} designs are within them`;
    for (const rail of this.rails) rail.showLimit();
  }

  selectNearest({ offsetX, offsetY }) {
    const { shown, rows, kept } = this.designs;
    const along = Math.min(Math.max((offsetX / this.canvas.clientWidth) * shown.length - 0.5, 0), shown.length - 1);
    const [left, right, share] = [shown[Math.floor(along)], shown[Math.ceil(along)], along % 1];
    const gap = (row) => {
      const height = (1 - share) * fromTop(left, left.place(row)) + share * fromTop(right, right.place(row));
      return Math.abs(height - offsetY / this.canvas.clientHeight);
    };
    const within = rows.filter((row) => kept[row]);
    if (within.length) this.designs.select(within.reduce((best, row) => (gap(row) < gap(best) ? row : best)));
  }

  draw() {
    const { canvas, designs } = this;
    const [width, height] = [canvas.clientWidth, canvas.clientHeight];
    [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    const lines = (rows, strokeStyle, lineWidth, globalAlpha = 1) => {
      Object.assign(pen, { strokeStyle, lineWidth, globalAlpha, lineJoin: "round" });
      for (const row of rows) {
        pen.beginPath();
        for (const [index, column] of designs.shown.entries()) {
          pen.lineTo(((index + 0.5) / designs.shown.length) * width, fromTop(column, column.place(row)) * height);
        }
        pen.stroke();
      }
    };
    const [greyed, kept] = [0, 1].map((state) => evenly(designs.rows.filter((row) => designs.kept[row] === state)));
    lines(greyed, "#DDE0E4", 1);
    lines(kept, COLOURS.blue, 1, Math.min(0.15 + 12 / kept.length, 0.7));
    lines(designs.pinned, COLOURS.green, 2);
    lines([designs.selected], COLOURS.red, 2.5);
  }
}
