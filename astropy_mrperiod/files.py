"""What every reader and writer of files needs."""

import codecs
import errno
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def detect_encoding(content: bytes) -> str:
    """Return the encoding that a byte-order mark or zero bytes show, else UTF-8."""
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    for side, name in (content[1:200:2], "utf-16-le"), (content[:200:2], "utf-16-be"):
        if side.count(0) > 0.8 * len(side):
            return name
    return "utf-8-sig"


def text_lines(content: bytes) -> list[str]:
    """Return the lines of a text, in any of those encodings and with any line ends."""
    return re.split(r"\r\n?|\n", content.decode(detect_encoding(content)))


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """Yield a hidden name to write to, and move it to ``path`` if all goes well."""
    draft = path.with_name(f".{uuid.uuid4().hex}{path.suffix.lower()}")
    try:
        yield draft
        draft.replace(path)
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            message = f"{path} cannot be written: the disk is full. Make room there, and try again."
            raise OSError(error.errno, message) from error
        raise
    finally:
        draft.unlink(missing_ok=True)


def check_new(path: Path, overwrite: bool) -> None:
    """Refuse a file that exists, unless it may be replaced, and one whose folder does not."""
    if path.exists() and not overwrite:
        raise FileExistsError(f"{path} exists. Choose another name, or pass overwrite=True.")
    if not path.parent.is_dir():
        raise FileNotFoundError(f"The folder {path.parent} does not exist. Create it first.")


def printable(text: str) -> str:
    """Return text with line breaks, control characters and undecoded bytes as escapes."""
    if text.isprintable():
        return text
    return "".join(x if x.isprintable() else ascii(x)[1:-1] for x in text)
