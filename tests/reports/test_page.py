import pandas as pd
import pytest

from hxlab.core.charts import Axis, Chart, Heatmap, Series
from hxlab.core.units import DisplayUnits
from hxlab.reports.figures import figure
from hxlab.reports.page import Report
from tests.browser import downloaded, report_page

MARKUP = "</script><b>dP</b>&<i>T</i>$x$%{y}"


def test_users_words_stay_words_everywhere_on_the_page():
    report = Report(MARKUP, MARKUP)
    report.warning(MARKUP)
    report.facts({MARKUP: MARKUP})
    report.table(pd.DataFrame({MARKUP: [MARKUP]}), MARKUP)
    bars = Series(MARKUP, [1, 2], [MARKUP, "b"], "bars", lower=[0, 1], upper=[2, 3])
    band = Series(MARKUP, [1, 10], [2, 3], lower=[1, 2], upper=[3, 4], labels=[MARKUP, ""])
    heatmap = Heatmap(Axis(MARKUP), [1, 2], [1, 2], [[1, 2], [3, float("nan")]])
    report.charts(
        Chart(MARKUP, Axis(MARKUP), Axis(""), [bars, bars]),
        Chart("band", Axis("x", log=True), Axis("y"), [band], caption=MARKUP),
        Chart("map", Axis("x"), Axis("y"), [Series("o", [1], [1], "circles", diameter=1)], heatmap=heatmap),
    )
    report.save("report.html")
    with report_page("report.html") as page:
        assert page.locator("b, i").count() == 0
        for place in ("h1", "td", ".xtitle", ".ytick text", ".legendtext", ".textpoint", ".cbtitle"):
            assert page.locator(place).first.text_content() == MARKUP


def test_a_chart_is_drawn_in_the_readers_units():
    chart = Chart("t", Axis("Length", "m"), Axis("Temperature", "K"), [Series("a", [0.3048], [373.15])])
    drawn = figure(chart, DisplayUnits(by_unit={"m": "ft", "K": "degF"}))
    assert drawn["data"][0]["x"] + drawn["data"][0]["y"] == pytest.approx([1, 212])
    assert drawn["layout"]["yaxis"]["title"]["text"] == "Temperature (°F)"


def test_the_hint_to_swipe_is_for_phones_and_stays_out_of_the_saved_figure():
    report = Report("Wide", "A chart that a phone cannot hold")
    line = Series("a", [1, 2], [3, 4])
    report.charts(Chart("grid", Axis("x"), Axis("y"), [line], caption="Its caption.", least_width=700))
    report.save("report.html")
    with report_page("report.html", 390) as page:
        assert page.get_by_text("Swipe sideways").is_visible()
    with report_page("report.html") as page:
        assert not page.get_by_text("Swipe sideways").is_visible()
        saved = downloaded(page, page.get_by_text("Save SVG"))
    assert "Its caption." in saved
    assert "Swipe" not in saved
