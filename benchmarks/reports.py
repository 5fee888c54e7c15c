"""A report of a very large front: how long it takes to write, to open, and to answer the reader."""

import statistics
import tempfile
from pathlib import Path

import pandas as pd
from playwright.sync_api import Page

from benchmarks.harness import Results, best_seconds
from hxlab.pipelines import load_case
from hxlab.pipelines.run.designs.explorer import Explorer
from hxlab.surrogates import Surrogate
from tests.browser import report_page
from tests.explored import sampled_explorer, save_explorers

DESIGNS = 10_000
REPEATS = 7
# Milliseconds from an action until its views have been drawn again and the next frame has begun.
UNTIL_DRAWN = """async ([action, repeat]) => {
  const plot = document.querySelector(action.plot);
  const drawn = new Promise((done, fail) => {
    plot.once("plotly_react", done);
    if (action.redraws) setTimeout(fail, 10_000, `${action.control} did not redraw the front`);
  });
  const started = performance.now();
  const control = document.querySelector(action.control);
  if (action.values) {
    control.value = action.values[repeat];
    control.dispatchEvent(new Event("input"));
  } else control.click();
  if (action.redraws) await drawn;
  await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  return performance.now() - started;
}"""
# The same change of a limit, in a plain Plotly chart that holds every design.
RESTYLE_ALL = """async ([traces, layout, repeats]) => {
  const plot = document.body.appendChild(document.createElement("div"));
  await Plotly.newPlot(plot, traces, layout);
  const timings = [];
  for (let repeat = 0; repeat < repeats; repeat++) {
    const started = performance.now();
    const colours = traces[0].x.map((_, row) => (row % (repeat + 2) ? "blue" : "grey"));
    await Plotly.restyle(plot, { "marker.color": [colours] });
    await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    timings.push(performance.now() - started);
  }
  return timings;
}"""
ACTIONS = {
    "Select another design": {"control": "[data-key=before]", "redraws": True},
    "Change a limit": {
        "control": ".axis input",
        "values": [4000 - 200 * step for step in range(REPEATS)],
        "redraws": True,
    },
    "Sort the table": {"control": "[data-key=sort-2]"},
    "Move a what-if slider": {"control": "[type=range]", "values": [200 + 50 * step for step in range(REPEATS)]},
}


def _median_milliseconds(page: Page, action: dict[str, object]) -> float:
    action = {"plot": ".front .plot", **action}
    return statistics.median(page.evaluate(UNTIL_DRAWN, [action, repeat]) for repeat in range(REPEATS))


def _plain_plotly_milliseconds(page: Page, explorer: Explorer) -> float:
    x, y = (explorer.front[name].tolist() for name in ("duty", "annual_cost"))
    return statistics.median(page.evaluate(RESTYLE_ALL, [[{"x": x, "y": y, "mode": "markers"}], {}, REPEATS]))


def main() -> None:
    results = Results("reports")
    explorer = sampled_explorer(load_case("methanol-cooler"), DESIGNS)
    problem = explorer.case.problem
    surrogate = Surrogate(quick=True).fit(explorer.front[:300], problem.space.names, problem.responses)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "report.html")
        seconds = best_seconds(lambda: save_explorers(path, explorer.content(explorer.model(surrogate))), repeats=3)
        results.add(f"Seconds to write a report of {len(explorer.front):,} designs", seconds)
        results.add("Its size, MB", path.stat().st_size / 1e6)
        with report_page(path) as page:
            results.add("Seconds to open it", page.evaluate("performance.now()") / 1000)
            rows = [(name, _median_milliseconds(page, action)) for name, action in ACTIONS.items()]
            rows.append(("Recolour one plain Plotly chart of them all", _plain_plotly_milliseconds(page, explorer)))
    results.table("In headless Chromium, without a GPU", pd.DataFrame(rows, columns=["Action", "Median, ms"]))
    results.save()


if __name__ == "__main__":
    main()
