"""The one place where users' files become text."""

from __future__ import annotations

import codecs
import os
import re
import unicodedata

from superopt.core.errors import error_at
from superopt.core.files import MAX_BYTES, read_bytes
from superopt.io.code_pages import WESTERN, likeliest_code_page

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or a workbook",
    b"\xd0\xcf\x11\xe0": "an old (.xls, .doc) or password-protected Office file",
    b"\x1f\x8b": "a gzip archive",
    b"%PDF-": "a PDF document",
    b"{\\rtf": "a rich-text document",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
# Read as Windows-1252, other code pages give whole words of accented letters, or symbols inside words.
_NOT_WESTERN = re.compile(
    r"[\x80-\x9f]|[^\x00-\x7f°²³·µ\xa0–—…“”«»]{3}|[^\x00-\x7f]{6}|"
    r"[A-Za-z][¹³¼½¾¿¥£¯¸][a-z]|(?:[‚ƒ„†‡ˆ‰Š‹ŒŽ˜›Ÿ][^ ,;]){2}"
)


def read_text(path: str | os.PathLike[str], limit: int = MAX_BYTES) -> str:
    """A file in UTF-8, UTF-16, UTF-32 or a Windows code page as composed Unicode text with `\\n` line ends."""
    return decode(read_bytes(path, limit), str(path))


def decode(data: bytes, name: str) -> str:
    """`data` as text; `name` stands for the file in messages."""
    for signature, kind in _NOT_TEXT.items():
        if data.startswith(signature):
            raise error_at(name, f"this is {kind}, not text. Save it as UTF-8 text.")
    encoding = next((found for mark, found in _MARKS if data.startswith(mark)), None) or _wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding not in (None, "utf-8"):
            fault = f"the {encoding} text is damaged at byte {error.start}"
            raise error_at(name, f"{fault}. Save it again as UTF-8.") from None
        if (page := guessed_code_page(data)) not in (None, WESTERN):
            text = data.decode(str(page))
        else:
            text = "".join(_legacy_line(line, name, n) for n, line in enumerate(data.splitlines(keepends=True), 1))
    # Joined files carry marks in the middle; DOS tools end a file with Ctrl-Z.
    text = re.sub(r"\r+\n|\r", "\n", text.replace("\ufeff", "")).removesuffix("\x1a")
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise error_at(
            f"{name}:{line}",
            f"the control character {ord(control[0]):#04x} shows that this file is "
            "damaged or is not text. Save it again as UTF-8 text.",
        )
    return unicodedata.normalize("NFC", text)


def guessed_code_page(data: bytes) -> str | None:
    """The code page that `decode` has to assume, so that letters may come out wrong. None for Unicode."""
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or _wide_encoding(data)
    valid = data.decode(errors="ignore")
    if wide or valid.encode() == data:
        return None
    # A file that is mostly UTF-8 has only had a few letters typed in by another program.
    mostly_utf8 = 4 * (len(data) - len(valid.encode())) < len(data.translate(None, bytes(range(128))))
    return WESTERN if mostly_utf8 else likeliest_code_page(data)


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark, told by where the zero bytes of ASCII characters fall."""
    head = data[:4096]
    zeros = tuple(2 * head[start::4].count(0) > len(head) // 4 > 0 for start in range(4))
    patterns: dict[tuple[bool, ...], str] = {
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
    }
    return patterns.get(zeros)


def _legacy_line(line: bytes, name: str, number: int) -> str:
    """What is valid UTF-8 is read as such, because a file edited in two programs may hold both encodings."""
    text = western = ""
    for piece in re.split(rb"([\x80-\xff]+)", line):
        try:
            text += piece.decode("utf-8")
            western += piece.decode() if piece.isascii() else "x"
        except UnicodeDecodeError:
            guess = piece.decode("cp1252", errors="replace").replace("\ufffd", "\x81")
            text, western = text + guess, western + guess
    if _NOT_WESTERN.search(western):
        raise error_at(
            f"{name}:{number}",
            "the encoding is not Unicode, and its code page cannot be told from the text. "
            "Save it as UTF-8 (in Excel: CSV UTF-8, or xlsx).",
        )
    return text
