"""Turns a text file of any usual encoding and line end into plain UTF-8."""

import codecs
import re
from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import NamedTuple

import charset_normalizer

from pickface.errors import InputError
from transforms.reading.headers import plain
from transforms.reading.sources import Source

CHUNK_BYTES = 2**22
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# A code page is likely when one language's letters explain a file's bytes.
ALPHABETS = {
    "cp1252": ["äöüß", "àâçéèêëîïôùûœ", "áéíñóúü¿¡ºª", "ãõáàâçéêíóôúºª", "àèéìòù", "åäöæøé"],
    "cp1250": ["äöüß", "ąćęłńóśźż", "áčďéěíňóřšťúůýžľĺŕôä", "áéíóöőúüű", "ăâîşţ", "čćđšž"],
}
# Cyrillic, Greek, Turkish, Hebrew, Arabic, Baltic, Thai, Japanese, Chinese and Korean.
OTHER_PAGES = ["cp1251", "koi8_r", "cp866", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"]
OTHER_PAGES += ["cp932", "euc_jp", "gb18030", "cp950", "cp949"]
DECLARED = re.compile(rb"""<(?:\?xml[^>]*encoding|meta[^>]*charset)\s*=\s*["']?([\w-]+)""", re.IGNORECASE)
START_BYTES = 2**15  # in which headers and declarations are looked for
SYMBOLS = "€£°®©™×µ²³½¼§«»–—‘’‚“”„…·\xa0"


def _as_windows_1252(fault: UnicodeError) -> tuple[str, int]:
    assert isinstance(fault, UnicodeDecodeError)
    return fault.object[fault.start : fault.end].decode("cp1252", "replace"), fault.end


codecs.register_error("pickface-stray", _as_windows_1252)


class Encoding(NamedTuple):
    name: str
    certain: bool = True  # if not, characters beyond ASCII may be wrong


def chunks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while chunk := file.read(CHUNK_BYTES):
            yield chunk


def _is_mostly_in_runs(sample: bytes, shortest_run: int) -> bool:
    """Whether half or more of the bytes beyond ASCII stand in runs so long."""
    runs = [*map(len, re.findall(rb"[\x80-\xff]+", sample))]
    return 2 * sum(run for run in runs if run >= shortest_run) >= sum(runs)


def _western_page(sample: bytes) -> tuple[Encoding, bool]:
    """The likelier of the two, and whether it explains the letters."""
    counts = Counter(re.findall(rb"[\x80-\xff]", sample))
    counts.update(re.findall(rb"(?<=[A-Za-z])[\x80-\xff]|[\x80-\xff](?=[A-Za-z])", sample) * 3)
    in_words = set(re.findall(rb"[\x80-\xff](?=[A-Za-z])|(?<=[A-Za-z])[\xa3\xb3]", sample))

    def explained(page: str, letters: str) -> float:
        known = {byte: letters + SYMBOLS * (byte not in in_words or byte < b"\xa0") for byte in counts}
        return sum(n for byte, n in counts.items() if byte.decode(page, "replace").lower() in known[byte])

    scores = {page: max(explained(page, letters) for letters in ALPHABETS[page]) for page in ALPHABETS}
    best = max(scores, key=lambda page: scores[page])
    agree = all(byte.decode("cp1252", "replace") == byte.decode("cp1250", "replace") for byte in counts)
    is_other_script = _is_mostly_in_runs(sample, 5)  # no Western word has so many accents
    explains = scores[best] >= 0.8 * counts.total() and not is_other_script
    return Encoding(best, explains and (agree or len(set(scores.values())) > 1)), explains


def _declared_page(start: bytes) -> Encoding | None:
    """A web page or XML may say its own. Browsers take Latin-1 for Windows-1252, and GB2312 for its superset."""
    try:
        name = codecs.lookup(found[1].decode()).name if (found := DECLARED.search(start)) else "utf-8"
        start.decode(name, "replace")
    except (LookupError, UnicodeError):
        return None
    wider = {"iso8859-1": "cp1252", "gb2312": "gb18030", "shift_jis": "cp932"}
    return None if name.startswith(("utf", "ascii")) else Encoding(wider.get(name, name))


def _page_by_headers(start: bytes, headers: Collection[str]) -> Encoding | None:
    """The page under which more headers are known than under a Western one."""

    def known(page: str) -> int:
        cells = set(re.split(r'[,;\t|"<>\r\n]', start.decode(page, "replace")))
        return sum(plain(cell) in headers for cell in cells if not cell.isascii() and "\ufffd" not in cell)

    counts = {page: known(page) for page in [*ALPHABETS, *OTHER_PAGES]} if headers else {}
    best = max(counts, key=counts.__getitem__, default="")
    return Encoding(best) if best in OTHER_PAGES else None


def _guessed_page(sample: bytes) -> Encoding | None:
    """In other scripts, whole words are beyond ASCII. The digits and codes around them would only mislead."""
    if not _is_mostly_in_runs(sample, 2):
        return None
    words = [word for word in dict.fromkeys(re.split(rb'[,;\t"\r\n ]', sample)) if not word.isascii()]
    found = charset_normalizer.from_bytes(b" ".join(words), cp_isolation=OTHER_PAGES).best()
    return Encoding(found.encoding, certain=False) if found else None


def _code_page(start: bytes, sample: bytes, headers: Collection[str]) -> Encoding:
    if told := _declared_page(start) or _page_by_headers(start, headers):
        return told
    western, explains = _western_page(sample)
    return western if explains else _guessed_page(sample) or western


def _detect(source: Source, setting: str | None) -> Encoding:
    start = next(chunks(source.path), b"")[:4096]
    for mark, name in MARKS.items():
        if start.startswith(mark):
            return Encoding(name)
    for name, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if start and high_bytes.count(0) > 0.3 * len(start):
            return Encoding(name)
    return Encoding(setting or "utf-8")


def _rewrite(source: Source, encoding: str, errors: str, target: Path) -> None:
    """Also puts a space on empty lines, which DuckDB would otherwise drop from the row count."""
    decoder = codecs.getincrementaldecoder("utf-8-sig" if encoding == "utf-8" else encoding)(errors)
    last = b"\n"
    with target.open("wb") as file:
        for number, chunk in enumerate(chunks(source.path)):
            if not (encoding == "utf-8" and number and chunk.isascii() and not decoder.getstate()[0]):
                chunk = decoder.decode(chunk).encode(errors="replace")
            if last == b"\r":
                chunk = chunk.removeprefix(b"\n")
            at_line_start, last = last in b"\r\n", chunk[-1:] or last
            if b"\r" in chunk:
                chunk = chunk.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            chunk = chunk.replace(b"\0", b"").replace(b"\x1a", b"")
            if b"\n\n" in chunk:
                chunk = chunk.replace(b"\n\n", b"\n \n").replace(b"\n\n", b"\n \n")
            file.write(b" " + chunk if at_line_start and chunk.startswith(b"\n") else chunk)
        file.write(decoder.decode(b"", final=True).encode())


def to_utf8(source: Source, setting: str | None, section: str, target: Path, headers: Collection[str] = ()) -> Encoding:
    """`headers` are those that the file may have, made plain."""
    encoding = _detect(source, setting)
    try:
        _rewrite(source, encoding.name, "strict", target)
        return encoding
    except UnicodeError as fault:
        if setting or encoding.name != "utf-8":
            raise InputError(
                f"{source.name} is not valid {encoding.name} ({fault}). "
                f"Save it as UTF-8, or correct [{section}] encoding."
            ) from None
    sample = b"".join(
        chunk for _, chunk in zip(range(4), (c for c in chunks(source.path) if not c.isascii()), strict=False)
    )
    text = sample.decode(errors="replace")
    usual_letters = len(re.findall(r"[\xa0-\u017f\u2010-\u20ac\ufeff]", text))
    any_letters, strays = len(re.findall(r"[^\0-\x7f\ufffd]", text)), text.count("\ufffd")
    if usual_letters >= strays or any_letters >= 10 * strays:  # UTF-8 with a few stray bytes
        _rewrite(source, "utf-8", "pickface-stray", target)
        return encoding
    encoding = _code_page(next(chunks(source.path))[:START_BYTES], sample, headers)
    _rewrite(source, encoding.name, "replace", target)
    return encoding
