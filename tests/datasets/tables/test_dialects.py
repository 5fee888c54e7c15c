"""Tables written in random dialects, by code that shares nothing with the reader, must read back the same."""

import csv
import io
from pathlib import Path

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from hxlab.core.errors import InputError
from hxlab.datasets.tables.reader import read_table

NAMES = ["flow", "T in", "dP (kPa)", "Größe", "温度", "Re", "y+", "eff, total", "k_ratio"]
WORDS = ["water", "60:40 EG/W", "Al2O3", "oil; light", "none", 'pipe 2"', "a, b"]
UNITS = ["kg/s", "°C", "[Pa]", "W/m2K"]


def spell(value, style, comma, minus):
    text = {
        "plain": repr(value),
        "exponent": f"{value:.8e}",
        "fortran": f"{value:.8E}".replace("E", "D"),
        "grouped": f"{value:,.2f}",
    }[style]
    return (text.translate(str.maketrans(".,", ",.")) if comma else text).replace("-", minus)


def join(cells, delimiter, quote_all):
    if delimiter.isspace() and delimiter != "\t":
        return delimiter.join('"' + cell.replace('"', '""') + '"' if " " in cell else cell for cell in cells)
    line = io.StringIO()
    csv.writer(line, delimiter=delimiter, quoting=int(quote_all), lineterminator="").writerow(cells)
    return line.getvalue()


@settings(max_examples=250)
@given(st.randoms(use_true_random=True))
def test_a_table_in_any_dialect_reads_back(random):
    delimiter, comma = random.choice([",", ";", "\t", "|", " ", "   "]), random.random() < 0.4
    quote_all, minus = random.random() < 0.2, random.choice("-\u2212")
    names, rows = random.sample(NAMES, random.randint(2, 6)), random.randint(3, 25)
    expected, written = {}, {}
    for at, name in enumerate(random.sample(names, len(names))):
        if at > 1 and random.random() < 0.4:
            expected[name] = written[name] = random.choices(WORDS, k=rows)
            continue
        style = random.choice(["plain", "exponent", "fortran", "grouped"])
        expected[name] = [round(random.uniform(-1, 1) * 10 ** random.randint(0, 6), 2) for _ in range(rows)]
        written[name] = [spell(value, style, comma, minus) for value in expected[name]]
        if at and random.random() < 0.4:
            gap = random.randrange(rows)
            expected[name][gap] = np.nan
            written[name][gap] = random.choice(["NA", "#N/A", "#DIV/0!"] + [""] * (delimiter[0] != " "))
    lines = [join([written[name][row] for name in names], delimiter, quote_all) for row in range(rows)]
    for extra in random.sample(["", "# a remark, with; marks"], random.randint(0, 2)):
        lines.insert(random.randint(0, len(lines)), extra)
    if random.random() < 0.3:
        lines.insert(0, join([random.choice(UNITS) for _ in names], delimiter, quote_all))
    titles = random.sample(
        ["Rig log", "2024-05-06 07:08:09", "# note", "", "Exported by the logger"], random.randint(0, 3)
    )
    text = random.choice(["\n", "\r\n", "\r"]).join([*titles, join(names, delimiter, quote_all), *lines])
    Path("table.dat").write_bytes(text.encode(random.choice(["utf-8", "utf-8-sig", "utf-16"])))

    frame = read_table("table.dat").frame

    assert list(frame) == names, text
    for name in names:
        np.testing.assert_array_equal(frame[name].to_numpy(), expected[name], err_msg=text)


@settings(max_examples=250)
@given(st.text(alphabet='ab12.,;\t "#\n\n\n-%é\0', max_size=40))
def test_any_text_is_read_or_refused_with_a_message(text):
    Path("table.csv").write_text(text, encoding="utf-8")
    try:
        table = read_table("table.csv")
    except InputError as error:
        outcome = str(error).startswith("table.csv")
    else:
        outcome = len(table.frame) == len(table.row_numbers) > 0
    assert outcome
