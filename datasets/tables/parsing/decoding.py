"""From the bytes of a text file to UTF-8 with plain line ends."""

import codecs
import re

from hxlab.core.files import marked_encoding
from hxlab.core.wording import option
from hxlab.datasets.tables.parsing.grid import Reading

_ALPHABETS = ["cp1251", "cp1253", "cp1255", "cp1256"]
_EAST_ASIAN = ["cp932", "gbk", "cp949", "cp950"]
# The bytes of everyday text in each: its symbols, and its syllables or commoner characters.
_SCRIPTS = {
    "cp932": rb"(?:[\x00-\x7f]|[\x81-\x9f][\x40-\xfc])*+",
    "cp949": rb"(?:[\x00-\x7f]|[\xa1-\xa7\xb0-\xc8][\xa1-\xfe])*+",
    "gbk": rb"(?:[\x00-\x7f]|[\xa1-\xf7][\xa1-\xfe])*+",
}
_EVERYDAY_KOREAN = frozenset(
    "가각간값강개거건것게격결경계고공과관교구국균그극금급기길께나난날내냉너년노농높는능니다단달당대더데도동두드득등"
    "디따라락란람랑래량러레력련로록료루류률르름리린림마막만매머메면명모목무문물미민밀바반발방배백버번법벽변별보복본부"
    "분브비사산상생서석선설성세셀소속손송수순쉘스습승시식신실심아안않압액야약양어없에여역연열염영예오온와완외요용우운"
    "원월위유율으은을음응의이인일입있자작장재저적전절점접정제조종좌주준중증지직진질짜차착채처척천철체초총최추축출충측"
    "°℃층치카코크키타탄태터테토통투튜트특파판펌편평포폭표풍프피핀하학한할함합항해행향험현형호화확환활황회효후흐히"
)
_EVERYDAY_CHINESE = frozenset(
    "°℃安板半包保备倍本比壁编变标表并波不部材参侧测层差长常厂场程成齿尺翅冲出初处传串吹纯次粗大带单当导道的等低底地第"
    "点电定动度端段对额二发阀法反方放分风封否负附盖干钢高个给根工功供构固管光规果过含号耗和合荷厚化环换回混火机积级计"
    "际加价间件降交焦角接阶节结截介界金进浸经径净静距据均开壳可空孔口宽况来雷冷离理例力粒连联量料列临流路率螺铝轮满"
    "煤每密面名明模摩末目内能逆年粘黏凝浓努诺排盘配片频平普期其启气汽器前强切情区取全燃热人日容溶入三散设深升时实试"
    "数水速损特体天铜头外温系下相效型性形序压验液用油圆运蒸值直指质中重周转状总阻组最"
)
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")
_SAMPLE_BYTES = 2**16


def to_utf8(raw: bytes, reading: Reading) -> bytes:
    """The file as UTF-8, with no byte-order mark and with "\\n" after each line."""
    declared = reading.options.encoding or marked_encoding(raw[:4096])
    encoding = codecs.lookup(declared or "utf-8").name
    start = raw[:_SAMPLE_BYTES].rstrip(b"\0")
    if not declared and len(_CONTROL.findall(start)) > 3 + (0.3 if start.isascii() else 0.02) * len(start):
        raise reading.error("is not a table. Save it as CSV, XLSX, XLS, ODS or Parquet.")
    try:
        data = _recode(raw, encoding)
    except UnicodeError as error:
        if reading.options.encoding or not encoding.startswith("utf-8"):
            raise reading.error(f"is not {declared} text throughout. Give the right {option('encoding')}.") from error
        encoding, data = _decode_by_guess(raw, reading)
    reading.decisions["encoding"] = encoding
    data = data.removeprefix(codecs.BOM_UTF8)
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    # DOS ends a file with Ctrl-Z, and zeros pad fixed-width text and the log of a rig that lost power.
    return re.sub(rb"(?<!\0)\0++(?![0-9])", b"", data).rstrip(b"\x1a") if b"\0" in data else data.rstrip(b"\x1a")


def _recode(raw: bytes, encoding: str) -> bytes:
    if not encoding.startswith("utf-8"):
        return raw.decode(encoding).encode()
    if not raw.isascii():
        decoder = codecs.getincrementaldecoder("utf-8")()
        for start in range(0, len(raw), 2**20):
            decoder.decode(raw[start : start + 2**20], final=start + 2**20 >= len(raw))
    return raw


def _decode_by_guess(raw: bytes, reading: Reading) -> tuple[str, bytes]:
    first = re.search(rb"[\x80-\xff]", raw)
    start = raw.rfind(b"\n", 0, first.start()) + 1 if first else 0
    sample = b"\n".join(line for line in raw[start : start + _SAMPLE_BYTES].splitlines() if not line.isascii())
    as_utf8 = sample.decode(errors="replace")
    broken = as_utf8.count("\ufffd")
    if len(re.findall(r"[^\x00-\x7f]", as_utf8)) >= 3 * broken:
        # A UTF-8 file that an older program has added to.
        text = re.sub("[\udc80-\udcff]", _as_western, raw.decode(errors="surrogateescape"))
        reading.notes.append(
            f"Some bytes are not UTF-8, and were read as cp1252. If text looks wrong, give {option('encoding')}."
        )
        return "utf-8", text.encode()
    encoding = _code_page(sample)
    word = re.search(r'[^\s,;"]{0,12}[^\x00-\x7f][^\s,;"]{0,12}', sample.decode(encoding, errors="replace"))
    reading.notes.append(
        f'Read as {encoding}, not UTF-8. If "{word[0] if word else ""}" looks wrong, give {option("encoding")}.'
    )
    return encoding, raw.decode(encoding, errors="replace").encode()


def _as_western(escaped: re.Match[str]) -> str:
    return escaped[0].encode(errors="surrogateescape").decode("cp1252", errors="replace")


def _code_page(sample: bytes) -> str:
    # Western text has a degree sign or an accent here and there; other scripts fill whole words.
    if not re.search(rb"[\x80-\xff]{4}|(?:[\x81-\x9f][\x40-\xfc]){2}", sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    # A header is too short for statistics alone. Alphabets keep their small letters in the last 32 bytes.
    is_alphabet = 2 * len(re.findall(rb"[\xe0-\xff]", sample)) > len(re.findall(rb"[\x80-\xff]", sample))
    fitting = [page for page in (_ALPHABETS if is_alphabet else _EAST_ASIAN) if _decodes(sample, page)]
    for page, script in _SCRIPTS.items():
        if page in fitting and re.fullmatch(script, sample) and (page != "cp949" or _reads_as_korean(sample)):
            return page
    ranked = from_bytes(sample, cp_isolation=fitting or _ALPHABETS)
    usual = [match for match in ranked if match.encoding == "cp1251" and match.coherence >= ranked[0].coherence - 0.2]
    return next((match.encoding for match in [*usual, *ranked]), [*fitting, "cp1251"][0])


def _reads_as_korean(sample: bytes) -> bool:
    """Most Chinese text in GBK is valid Korean too, so the reading with more everyday characters is taken."""
    korean = sum(character in _EVERYDAY_KOREAN for character in sample.decode("cp949", errors="replace"))
    chinese = sum(character in _EVERYDAY_CHINESE for character in sample.decode("gbk", errors="replace"))
    return korean >= max(chinese, 1) or not _decodes(sample, "gbk")


def _decodes(sample: bytes, encoding: str) -> bool:
    return "\ufffd" not in sample.decode(encoding, errors="replace")[:-1]
