"""The one place where a user's file becomes text, however it was saved."""

import codecs
import re
import stat
from pathlib import Path

from .errors import Mistake, Place

MAX_FILE_BYTES = 512 * 2**20
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path) -> bytes:
    """The content of an input file, or a mistake that says why it cannot be had."""
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise Mistake(f"`{path}` is a folder", "name a file in it")
        if status.st_size > MAX_FILE_BYTES:
            raise Mistake(f"`{path}` has {status.st_size:,} bytes", f"the limit is {MAX_FILE_BYTES:,}; split it")
        return path.read_bytes()
    except (OSError, ValueError) as error:
        reason = error.strerror if isinstance(error, OSError) else error
        raise Mistake(f"cannot read `{path}`: {reason}", "check the path and its permissions") from None


def encoding_of(content: bytes) -> str:
    for mark, encoding in MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:4096]
    if head.count(0) * 4 > len(head):
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        # Cyrillic letters come in runs of high bytes, western accents one at a time.
        runs = re.findall(rb"[\xc0-\xff]+", content)
        return "cp1251" if sum(map(len, runs)) >= 2 * len(runs) > 0 else "cp1252"
    return "utf-8"


def decode(content: bytes, file: str) -> str:
    """Text with `\\n` line ends and no byte-order mark."""
    encoding = encoding_of(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        place = Place(file, content.count(b"\n", 0, error.start) + 1)
        raise Mistake(f"this is not {encoding} text", "save the file as UTF-8", place) from None
    if "\0" in text:
        place = Place(file, text.count("\n", 0, text.index("\0")) + 1)
        raise Mistake("this file holds binary data", "give a text file; unpack it first if it is compressed", place)
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").removesuffix("\x1a")


def read_text(path: Path) -> str:
    return decode(read_bytes(path), str(path))
