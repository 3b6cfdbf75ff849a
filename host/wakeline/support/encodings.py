"""The encoding of text that does not name its own."""

import codecs
import re
from collections.abc import Callable

from wakeline.support.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_SCRIPTS = {
    "cp1252": "Western",
    "cp1251": "Cyrillic",
    "cp932": "Japanese",
    "cp949": "Korean",
    "gbk": "Chinese",
}
_WORD = re.compile(r"[A-Za-z]*[^\0-\x7f](?:[A-Za-z]|[^\0-\x7f])*")
# Punctuation, and signs that stand apart from other characters beyond ASCII.
_SIGNS = re.compile(
    r"[“”„‘’–—…\xa0\u3000-\u303f\uff01-\uff5e]|(?<![^\0-\x7f])[«№¿¡]|»(?![^\0-\x7f])"  # noqa: RUF001
    r"|(?<![^\0-\x7f])[µμ°±²³½¼¾ºª×·§€£©®]{1,2}(?![^\0-\x7f])"
)
_CYRILLIC = re.compile(r"[\u0410-\u044f\u0401\u0451\u0404\u0454\u0406\u0456\u0407\u0457]+")
_SEEN = 4096


def detect_encoding(first: bytes) -> str | None:
    """The likeliest encoding of a file that starts with these bytes; None if it is not text."""
    for mark, encoding in _MARKS:
        if first.startswith(mark):
            return encoding
    for encoding in ("utf-8", "latin-1", "utf-16-le", "utf-16-be"):
        text = (_decoded(first, encoding) or "\0?").rstrip("\0")[:_SEEN]
        plain = len(re.findall(r"[\t\n\r -~]", text))
        # Names in another script can outnumber the plain characters, but hold no control codes.
        needed = 0.6 if "16" in encoding or re.search(r"[\0-\x08\x0e-\x1f]", text) else 0.1
        if 20 * text.count("\0") <= plain >= needed * len(text):
            return next(iter(code_pages(first)), encoding) if encoding == "latin-1" else encoding
    return None if first.strip(b"\0") else "utf-8"


def decode(raw: bytes) -> str:
    """A short text, such as a label, in UTF-8 or else in its likeliest code page."""
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode(next(iter(code_pages(raw)), "latin-1"), "replace")


def code_pages(raw: bytes) -> list[str]:
    """The code pages in which the most words of `raw` look like words of that script."""
    lines = b"\n".join([line for line in raw.split(b"\n") if not line.isascii()][:200]) + b"\n"
    texts = {page: text for page in _TESTS if (text := _decoded(lines, page)) is not None}
    shares = {}
    for page, text in texts.items():
        words = _WORD.findall(_SIGNS.sub(" ", text))
        shares[page] = sum(map(_TESTS[page], words)) / len(words) if words else 1.0
    pages = [page for page, share in shares.items() if share == max(0.6, *shares.values())]
    # Western quotes and dashes are the first bytes of Japanese, where they come in runs.
    if "cp932" in pages and re.search(r"[^\0-\x7f]{2}", texts["cp932"]):
        return ["cp932"]
    if "cp1252" in pages:
        return ["cp1252"]
    if {"cp1251", "gbk"} <= set(pages) and re.search(rb"[\xe0-\xff]{4}", lines):
        pages.remove("gbk")
    if {"cp949", "gbk"} <= set(pages):
        # Korean always passes for Chinese, but Chinese seldom for everyday Korean.
        everyday = [_is_everyday(it) for it in texts["cp949"] if "\uac00" <= it <= "\ud7a3"]
        if sum(everyday) < 0.85 * len(everyday):
            pages.append(pages.pop(pages.index("cp949")))
        elif len(everyday) > 5:
            pages.remove("gbk")
    return pages


def encoding_doubt(raw: bytes) -> str | None:
    """What to tell the user of text whose encoding is a guess; None if it is plain to see."""
    if (detect_encoding(raw) or "").startswith("utf") or _decoded(raw, "utf-8") is not None:
        return None
    pages = code_pages(raw)
    if pages == ["cp1252"]:
        return None
    if not pages:
        return "The text is in neither UTF-8 nor a known code page, so Latin-1 is a guess"
    readings = [
        f"{page} ({_SCRIPTS[page]}: {word[0][:20]!r})" if word else page
        for page in pages
        for word in [_WORD.search(raw.decode(page, "replace"))]
    ]
    others = f", but could be {' or '.join(readings[1:])}" if readings[1:] else ""
    return f"The text is not UTF-8. It looks like {readings[0]}{others}"


def sure_encoding(raw: bytes) -> str:
    """For a small file that a person keeps, where a wrong guess would rename things unseen."""
    encoding = detect_encoding(raw)
    if encoding is None:
        raise InputError("it is not text. Save it as plain text in UTF-8, and a table as CSV.")
    if (doubt := encoding_doubt(raw)) and len(code_pages(raw)) != 1:
        raise InputError(f"{doubt[0].lower()}{doubt[1:]}. Save it as UTF-8.")
    return encoding


def _decoded(raw: bytes, encoding: str) -> str | None:
    """The last character may be cut."""
    try:
        return codecs.getincrementaldecoder(encoding)().decode(raw)
    except UnicodeDecodeError:
        return None


def _is_western(word: str) -> bool:
    accented = sum(not letter.isascii() for letter in word)
    has_run = re.search(r"[^\0-\x7f]{3}", word)
    return word.isalpha() and not has_run and (accented < len(word) or word.lower() in "àáåèéóôø")


def _is_cyrillic(word: str) -> bool:
    """A second capital may start an initial or another word, but only after small letters."""
    return all(
        _CYRILLIC.fullmatch(part)
        and re.fullmatch(r"A+|A?a+|aaA|(Aaa+)+A*", "".join("aA"[it.isupper()] for it in part))
        for part in re.findall(r"[^\0-\x7f]+", word)
    )


def _is_everyday(syllable: str) -> bool:
    """Whether a Korean syllable has no doubled first consonant and no rare last one."""
    first, last = (ord(syllable) - 0xAC00) // 588, (ord(syllable) - 0xAC00) % 28
    return first not in (1, 4, 8, 10, 13) and last in (0, 1, 4, 8, 16, 17, 21)


def _mostly_led_by(page: str, *ranges: range) -> Callable[[str], bool]:
    """Each code page keeps the characters of everyday use under a few first bytes."""

    def fits(word: str) -> bool:
        codes = [letter.encode(page, "replace") for letter in word if not letter.isascii()]
        usual = sum(
            len(code) == 2
            and any(code[0] in leads for leads in ranges)
            and (page == "cp932" or code[1] > 0xA0)
            for code in codes
        )
        return usual >= len(codes) - (page != "cp949") * ((len(codes) + 1) // 3)

    return fits


_TESTS = {
    "cp1252": _is_western,
    "cp932": _mostly_led_by("cp932", range(0x81, 0x84), range(0x88, 0x99)),
    "cp1251": _is_cyrillic,
    "cp949": _mostly_led_by("cp949", range(0xB0, 0xC9)),
    "gbk": _mostly_led_by("gbk", range(0xB0, 0xD8)),
}
