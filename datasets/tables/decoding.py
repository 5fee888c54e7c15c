"""From the bytes of a text file to UTF-8 with plain line ends."""

import codecs
import re

from hxlab.core.files import marked_encoding
from hxlab.datasets.tables.grid import Reading

_CODE_PAGES = ["cp1252", "cp1251", "cp1250", "cp1253", "cp1254", "cp1255", "cp1256", "cp932", "gbk", "cp949", "cp950"]
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")
_SAMPLE_BYTES = 2**16


def to_utf8(raw: bytes, reading: Reading) -> bytes:
    """The file as UTF-8, with no byte-order mark and with "\\n" after each line."""
    declared = reading.options.encoding or marked_encoding(raw[:4096])
    encoding = codecs.lookup(declared or "utf-8").name
    if not declared and _CONTROL.search(raw.rstrip(b"\0")[:_SAMPLE_BYTES]):
        raise reading.error("is not a table. Save it as CSV, XLSX, XLS, ODS or Parquet.")
    try:
        data = _recode(raw, encoding)
    except UnicodeError as error:
        if declared:
            raise reading.error(f"is not {declared} text throughout. Give the right --encoding.") from error
        encoding = _guess_code_page(raw, reading)
        data = raw.decode(encoding, errors="replace").encode()
    reading.decisions["encoding"] = encoding
    data = data.removeprefix(codecs.BOM_UTF8)
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    # DOS ends a file with Ctrl-Z, and a logger that loses power leaves zeros.
    return data.rstrip(b"\x1a\0")


def _recode(raw: bytes, encoding: str) -> bytes:
    if not encoding.startswith("utf-8"):
        return raw.decode(encoding).encode()
    if not raw.isascii():
        decoder = codecs.getincrementaldecoder("utf-8")()
        for start in range(0, len(raw), 2**20):
            decoder.decode(raw[start : start + 2**20], final=start + 2**20 >= len(raw))
    return raw


def _guess_code_page(raw: bytes, reading: Reading) -> str:
    first = re.search(rb"[\x80-\xff]", raw)
    start = raw.rfind(b"\n", 0, first.start()) + 1 if first else 0
    lines = [line for line in raw[start : start + _SAMPLE_BYTES].splitlines() if not line.isascii()]
    sample, encoding = b"\n".join(lines), "cp1252"
    # Western text has a degree sign or an accent here and there; other scripts fill whole words.
    if re.search(rb"[\x80-\xff]{4}|(?:[\x81-\x9f][\x40-\xfc]){2}", sample):
        from charset_normalizer import from_bytes

        best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
        encoding = best.encoding if best else encoding
    word = re.search(r"[^\s,;\"]{0,12}[^\x00-\x7f][^\s,;\"]{0,12}", sample.decode(encoding, errors="replace"))
    reading.notes.append(f'Read as {encoding}, not UTF-8. If "{word[0] if word else ""}" looks wrong, give --encoding.')
    return encoding
