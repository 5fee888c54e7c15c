"""The lines of a text table: which are comments, and which belong together as one record."""

import io
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from hxlab.datasets.tables.limits import MAX_LINE_BYTES
from hxlab.datasets.tables.parsing.grid import Reading
from hxlab.datasets.tables.parsing.spelling import ERROR_VALUE
from hxlab.datasets.tables.parsing.splitting import ends_inside_quotes

_NOT_A_COMMENT = re.compile(rf"{ERROR_VALUE}(?:[,;\t| ]|$)|#{{3,}}[,;\t|][-+\d]")
_NUMBERED_LABEL = re.compile(r"#\d+[,;\t ]")
_LONE_NUMBER = re.compile(r'(?:^|[\s,;|"])[-+]?\.?\d[\d.eE+-]*+(?:$|[\s,;|"])')


class Line(NamedTuple):
    """A line's text, its number from 1, and the offset of the byte after it."""

    number: int
    text: str
    end: int


def read_lines(data: bytes, reading: Reading, *, start: int = 0, number: int = 1) -> Iterator[Line]:
    """The lines from the byte `start`, which begins line `number`."""
    stream = io.BytesIO(data)
    stream.seek(start)
    while raw := stream.readline(MAX_LINE_BYTES + 1):
        if len(raw) > MAX_LINE_BYTES:
            raise reading.error(f"is longer than the limit of {MAX_LINE_BYTES // 2**20} MB for a row.", row=number)
        start += len(raw)
        yield Line(number, raw.removesuffix(b"\n").decode(), start)
        number += 1


def comment_mark(lines: Sequence[Line], reading: Reading) -> str:
    """What starts a comment in this file; empty if nothing does."""
    if reading.options.comment is not None:
        return "" if reading.options.comment.casefold() == "none" else reading.options.comment.strip()
    texts = [line.text.strip() for line in lines if line.text.strip()]
    for mark in ("%", "//", "!"):
        if len(texts) > 2 and all(text.startswith(mark) for text in texts[:2]):
            return mark
    labelled = sum(bool(_NUMBERED_LABEL.match(text)) for text in texts)
    # Rows labelled #1, #2, #3 are data, unless they are a few that someone has switched off.
    return "" if labelled > 1 and 2 * labelled > len(texts) else "#"


def is_comment(text: str, mark: str) -> bool:
    """Whether a whole line is a comment."""
    start = text.lstrip(" ")
    # A spreadsheet puts quotes round a comment that holds its delimiter.
    if mark and start.startswith(f'"{mark} '):
        return start.startswith(f'"{mark} "') or bool(re.fullmatch(r'"(?:[^"]++|"")*+"[,;\t]*', start))
    return bool(mark) and start.startswith(mark) and not _NOT_A_COMMENT.match(start)


def without_remark(text: str, mark: str) -> str:
    """A row of data without the comment at its end. "Run #3" and "#N/A" are no comments."""
    if mark != "#" or mark not in text:
        return text
    for match in re.finditer(
        r"(?<= )#(?= +[^\W\d])|(?<=\d )#(?=[^\W\d]|$)|(?<=\d)#(?= )|(?<=\d\t)#(?= +[^\W\d])", text
    ):
        before = text[: match.start()]
        is_error = re.match(ERROR_VALUE, text[match.start() : match.start() + 20])
        if not is_error:
            ends_names = re.search(r"[,;\t] *[^\s,;][^,;\t]*$", before) and not re.search(
                r"[,;\t]", text[match.end() :]
            )
            is_remark = not before.count('"') % 2 and (ends_names or _LONE_NUMBER.search(before))
            return before.rstrip(" ").removesuffix("\t") if is_remark else text
    return text


def records(lines: Iterator[Line], mark: str, reading: Reading, comments: list[Line]) -> Iterator[Line]:
    """The lines that are not comments, joined where a quoted cell holds a line break. The rest go to `comments`."""
    for line in lines:
        if mark in line.text and is_comment(line.text, mark):
            comments.append(line)
            continue
        text, end = without_remark(line.text, mark), line.end
        if ends_inside_quotes(text, reading.delimiter):
            for following in islice(lines, 1000):
                text, end = f"{text}\n{following.text}", following.end
                if len(text) > MAX_LINE_BYTES or (
                    '"' in following.text and not ends_inside_quotes(text, reading.delimiter)
                ):
                    break
            if text.count('"') % 2 or ends_inside_quotes(text, reading.delimiter):
                raise reading.error(
                    'a cell opens with a quotation mark (") that never closes. Remove it.', row=line.number
                )
        yield Line(line.number, text, end)
