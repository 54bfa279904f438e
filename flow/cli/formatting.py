"""`boardflow fmt`."""

import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from ...dsl.errors import Mistake, Mistakes, printable
from ...dsl.formatter import formatted
from ...dsl.text import decode, encoding_of, read_bytes
from ..atomic import write_atomically

STANDARD_INPUT = "-"


def flow_files(names: Sequence[str]) -> Iterator[Path]:
    for path in map(Path, names or ["."]):
        if not path.is_dir():
            yield path
            continue
        found = (one for one in path.rglob("*") if one.suffix.lower() == ".flow" and one.is_file())
        yield from sorted(one for one in found if not any(part.startswith(".") for part in one.relative_to(path).parts))


def format_flows(names: Sequence[str], check: bool) -> int:
    if list(names) == [STANDARD_INPUT]:
        text = decode(sys.stdin.buffer.read(), "<input>")
        new = formatted(text, "<input>")
        sys.stdout.buffer.write(b"" if check else new.encode())
        return int(check and new != text)
    mistakes, changed = [], False
    for path in flow_files(names):
        try:
            if format_file(path, check):
                changed = True
                print(printable(f"{'would change' if check else 'changed'} {path}"))
        except Mistake as mistake:
            mistakes.append(mistake)
    if mistakes:
        raise Mistakes(mistakes)
    return int(check and changed)


def format_file(path: Path, check: bool) -> bool:
    """It keeps its encoding, its line ends and its permissions. Says whether its text changes."""
    content = read_bytes(path)
    text, encoding = decode(content, str(path)), encoding_of(content)
    new = formatted(text, str(path))
    if new != text and not check:
        ending = "\r\n" if "\r\n" in content.decode(encoding) else "\n"
        try:
            write_atomically(path.resolve(), new.replace("\n", ending).encode(encoding), like=path)
        except OSError as error:
            remedy = "check its folder's permissions and room"
            raise Mistake(f"cannot write `{path}`: {error.strerror}", remedy) from None
    return new != text
