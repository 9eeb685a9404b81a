"""From bytes to text, whatever the encoding and line ends."""

import re
import unicodedata

from ...files import detect_encoding

_SPELLINGS = {0x2212: "-", 0xFEFF: None, 0x200B: None, 0x1A: None}


def decode(content: bytes) -> str:
    """Decode as `detect_encoding` says, or else as a Windows code page, and `normalise`."""
    encoding = detect_encoding(content)
    text = from_code_page(content.decode(encoding, error_handler(encoding)))
    if "\0" in text.rstrip("\0"):
        raise ValueError("the file is binary, and in no format known here. Save it as CSV.")
    return re.sub(r"\r\n?", "\n", normalise(text.rstrip("\0")))


def error_handler(encoding: str) -> str:
    """Return how to decode bad bytes so that `from_code_page` can take them."""
    return "surrogateescape" if encoding == "utf-8-sig" else "replace"


def from_code_page(text: str) -> str:
    """Read the bytes that were not UTF-8 as Windows-1252. A wrong guess can only garble a label."""

    def guess(found: re.Match[str]) -> str:
        return found[0].encode(errors="surrogateescape").decode("cp1252", "backslashreplace")

    return text if text.isascii() else re.sub("[\udc80-\udcff]+", guess, text)


def normalise(text: str) -> str:
    """Return text with the plain forms of digits, signs and spaces."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text).translate(_SPELLINGS)
