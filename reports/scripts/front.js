// The front: any two columns against each other. A click selects a design.
import { readColumn } from "hxlab/designs.js";
import { batched, element, picker } from "hxlab/dom.js";
import { axisOf, COLOURS, draw, layoutOf, plain, plotFigure, wrapped } from "hxlab/plots.js";
import { heading, shown, valueText } from "hxlab/quantities.js";

const MOST_MARKERS = 1200;
const MOST_ERROR_BARS = 200;
const HALO = "1px 1px 1px white, -1px -1px 1px white, 1px -1px 1px white, -1px 1px 1px white";
const STEPS = { ArrowRight: 1, ArrowLeft: -1 };

/** One design from each cell of a grid over the part in view. Markers that would hide each other only cost time. */
function visible(rows, axes) {
  if (rows.length <= MOST_MARKERS) return rows;
  const shares = axes.map(({ column, view }) => {
    const [start, end] = view ? view.map(column.axis.share) : [0, 1];
    return (row) => (column.axis.share(column.place(row)) - start) / (end - start);
  });
  const inView = rows.map((row) => [row, shares[0](row), shares[1](row)]);
  for (let cells = 400; ; cells = Math.floor(cells * 0.7)) {
    const taken = new Map();
    for (const [row, x, y] of inView) {
      if (x >= 0 && x <= 1 && y >= 0 && y <= 1) taken.set(Math.round(x * cells) * 1000 + Math.round(y * cells), row);
    }
    if (taken.size <= MOST_MARKERS) return [...taken.values()];
  }
}

const position = (column, row) => (column.levels ? plain(column.at(row)) : column.place(row));

export class FrontView {
  constructor(designs, content) {
    this.designs = designs;
    this.words = content.words;
    this.backdrops = content.backdrops.map((backdrop) => ({
      ...backdrop,
      columns: new Map(backdrop.columns.map((column) => [column.name, readColumn(column)])),
    }));
    this.axes = content.axes.map((name) => ({ column: designs.columns.get(name), view: null }));
    this.hovers = new Map();
    const choose = (axis) => (index) => {
      axis.column = designs.shown[index];
      designs.along = this.axes[0].column;
      for (const each of this.axes) each.view = null;
      this.draw();
    };
    const pickers = ["Across", "Up"].map((label, index) => {
      const axis = this.axes[index];
      return picker(label, designs.shown.map(heading), designs.shown.indexOf(axis.column), choose(axis));
    });
    const help = element("p", { class: "help" }, "Click a design to see it. Drag to zoom; double-click to go back.");
    const controls = element("div", { class: "controls" }, pickers);
    Object.assign(this, plotFigure(content.words.title, "front", controls, help));
    this.frame.tabIndex = 0;
    this.frame.setAttribute("role", "group");
    this.frame.setAttribute(
      "aria-label",
      `${content.words.title}. The left and right arrow keys move between designs.`,
    );
    this.frame.addEventListener("keydown", (event) => {
      if (!Object.hasOwn(STEPS, event.key)) return;
      event.preventDefault();
      designs.step(STEPS[event.key]);
    });
  }

  async start() {
    await this.draw();
    const redraw = batched(() => this.draw(), 20);
    this.designs.on(["selected", "pinned", "limits"], redraw);
    this.plot.on("plotly_click", ({ points }) => this.designs.select(points[0].customdata));
    this.plot.on("plotly_relayout", () => {
      for (const [index, { range, autorange, type }] of [this.plot.layout.xaxis, this.plot.layout.yaxis].entries()) {
        const whole = autorange !== false || type === "category";
        this.axes[index].view = whole ? null : range.map((end) => (type === "log" ? 10 ** end : end));
      }
      redraw();
    });
  }

  hover(row) {
    if (!this.hovers.has(row)) {
      const lines = this.designs.shown.map((column) => `${column.label}: ${valueText(column, column.at(row))}`);
      this.hovers.set(row, [this.designs.title(row), ...lines].map(plain).join("<br>"));
    }
    return this.hovers.get(row);
  }

  markers(name, rows, marker, others = {}) {
    const [x, y] = this.axes.map(({ column }) => rows.map((row) => position(column, row)));
    const hovertext = rows.map((row) => this.hover(row));
    return { name, x, y, mode: "markers", marker, customdata: rows, hovertext, hoverinfo: "text", ...others };
  }

  /** The intervals of a noisy simulator's expected values. */
  errorBars(rows) {
    const bars = {};
    for (const [index, { column }] of this.axes.entries()) {
      if (!column.interval || rows.length > MOST_ERROR_BARS) continue;
      const [lower, upper] = column.interval;
      const reach = (end) => rows.map((row) => Math.abs(shown(column, end.at(row)) - column.place(row)));
      const style = { thickness: 1, width: 0, color: `${COLOURS.blue}70` };
      bars[index ? "error_y" : "error_x"] = { array: reach(upper), arrayminus: reach(lower), ...style };
    }
    return bars;
  }

  backdropTraces() {
    const styles = {
      faint: { mode: "markers", marker: { color: COLOURS.grey, size: 4, opacity: 0.4 } },
      open: { mode: "markers", marker: { color: COLOURS.red, size: 7, symbol: "square-open", opacity: 0.6 } },
      line: { mode: "lines", line: { color: COLOURS.red, width: 1.5 } },
    };
    const onObjectives = this.axes.every(({ column }) => this.designs.objectives.includes(column));
    return this.backdrops.flatMap(({ title, style, count, columns }) => {
      const own = this.axes.map(({ column }) => columns.get(column.name));
      if (own.includes(undefined) || (style === "line" && !onObjectives)) return [];
      const [x, y] = own.map((column) => Array.from({ length: count }, (_, row) => position(column, row)));
      return [{ name: title, x, y, hoverinfo: "skip", ...styles[style] }];
    });
  }

  draw() {
    const { designs, axes } = this;
    const [greyed, kept] = [0, 1].map((state) =>
      visible(
        designs.rows.filter((row) => designs.kept[row] === state),
        axes,
      ),
    );
    const size = designs.count < 300 ? 8 : 5;
    const marker = { color: COLOURS.blue, size };
    const further = designs.objectives.filter((column) => !axes.some((axis) => axis.column === column));
    if (designs.objectives.length > 2 && further.length) {
      const [column] = further;
      const colorbar = { title: { text: wrapped(heading(column)), side: "right" }, thickness: 10 };
      const range = { cmin: column.axis.low, cmax: column.axis.high };
      Object.assign(marker, { color: kept.map(column.place), colorscale: "Viridis", colorbar, ...range });
    }
    const picks = designs.picks.filter(
      (pick, index) => designs.picks.findIndex(({ row }) => row === pick.row) === index,
    );
    const starred = picks.map(({ row }) => row);
    const colours = starred.map((row) => (designs.kept[row] ? COLOURS.amber : "#C9CDD3"));
    // A name leans towards the middle of the chart, and stands clear of the ring around a selected design.
    const lean = (row) => (axes[0].column.axis.share(axes[0].column.place(row)) > 0.3 ? "top left" : "top right");
    const text = picks.map(({ title }) => `\u00a0${plain(title)}\u00a0`);
    const named = { mode: "markers+text", text, textposition: starred.map(lean) };
    const quiet = { showlegend: false, cliponaxis: false };
    const ring = { color: COLOURS.red, symbol: "circle-open", size: 22, line: { width: 2.5 } };
    const data = [
      ...this.backdropTraces(),
      this.markers("outside your limits", greyed, { color: "#C9CDD3", size }),
      this.markers(this.words.designs, kept, marker, this.errorBars(kept)),
      this.markers("pinned", designs.pinned, {
        color: COLOURS.green,
        symbol: "square-open",
        size: 17,
        line: { width: 2 },
      }),
      this.markers("selected", [designs.selected], ring, quiet),
      this.markers(
        "picks",
        starred,
        { color: colours, symbol: "star", size: 14, line: { width: 1 } },
        { ...named, ...quiet, textfont: { shadow: HALO } },
      ),
    ];
    const [xaxis, yaxis] = axes.map(({ column: { axis, levels }, column, view }) =>
      axisOf(column, { log: axis.log && (view ?? [axis.low, axis.high]), words: levels !== undefined }),
    );
    // While the axes stay the same, so does the reader's zoom.
    const uirevision = JSON.stringify(axes.map(({ column }) => column.name));
    return draw(this.plot, data, layoutOf({ xaxis, yaxis, height: 410, showlegend: true, uirevision }));
  }
}
