"""Text from files as editors and spreadsheets save them."""

import codecs
import re

from abm.errors import InputError

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32-LE"),
    (codecs.BOM_UTF32_BE, "UTF-32-BE"),
    (codecs.BOM_UTF16_LE, "UTF-16-LE"),
    (codecs.BOM_UTF16_BE, "UTF-16-BE"),
    (codecs.BOM_UTF8, "UTF-8"),
)
_CONTROL = re.compile("[\x00-\x08\x0e-\x1b]")

# Bytes that Windows-1252 leaves undefined, UTF-8 among its bytes, or a run of letters in another script.
_NOT_WINDOWS = re.compile(rb"[\x81\x8d\x8f\x90\x9d]|[\xc2\xc3][\x80-\xbf]|\xe2\x80|[\x80-\x9f\xa1-\xff]{4}")


def decode_text(raw: bytes, name: str) -> str:
    """The text of the file `name`, with no byte-order mark and with `\\n` ending its lines."""
    return decode_with_encoding(raw, name)[0]


def decode_with_encoding(raw: bytes, name: str) -> tuple[str, str]:
    """The same text as `decode_text` gives, and the encoding that it was in."""
    encoding = _evident_encoding(raw)
    try:
        text = raw.decode(encoding or "UTF-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"{name} starts as {encoding} text but is damaged at byte {error.start:,}. Save it again as UTF-8."
            ) from None
        text, encoding = _decode_windows(raw, name), "Windows-1252"
    # Files that were joined or saved twice carry extra marks; DOS tools end a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(
            f"{name} is not plain text: line {line} holds the control character {control[0]!r}. "
            "Remove it, or save the file as plain text in UTF-8."
        )
    return text, encoding or "UTF-8"


def _evident_encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside each Latin letter.
    head = raw[:2000]
    for zeros, others, encoding in (
        (head[1::2], head[::2], "UTF-16-LE"),
        (head[::2], head[1::2], "UTF-16-BE"),
    ):
        if zeros.count(0) > len(zeros) / 2 and others.count(0) < len(others) / 10:
            return encoding
    return None


def _decode_windows(raw: bytes, name: str) -> str:
    if foreign := _NOT_WINDOWS.search(raw):
        line = len(raw[: foreign.end()].splitlines())
        raise InputError(
            f"{name} is not wholly in UTF-8, UTF-16 or Windows-1252: see line {line}. Save it as plain text in UTF-8."
        )
    return raw.decode("cp1252")
