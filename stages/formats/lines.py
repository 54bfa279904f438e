"""Line-based text: numbered lines, and numbers that know where they stood."""

import re
from collections.abc import Iterator

from ...dsl.errors import Mistake, Place

WHOLE = re.compile(r"[+-]?[0-9]{1,18}(\.0*)?")


class Document:
    def __init__(self, text: str, file: str) -> None:
        self.file, self.lines = file, text.split("\n")

    def place(self, number: int) -> Place:
        return Place(self.file, number, text=self.lines[number - 1] if number else "")

    def mistake(self, number: int, message: str, remedy: str) -> Mistake:
        return Mistake(message, remedy, self.place(number))

    @property
    def last(self) -> int:
        """The number of the last line that has anything on it."""
        return next((number for number in range(len(self.lines), 0, -1) if self.lines[number - 1].strip()), 1)

    def content(self, comment: str) -> Iterator[tuple[int, str]]:
        """Each line that has something on it besides a comment, with its number."""
        for number, line in enumerate(self.lines, 1):
            if stripped := line.partition(comment)[0].strip():
                yield number, stripped

    def numbers(self, comment: str) -> Iterator[tuple[int, list[int]]]:
        """Each such line as whole numbers."""
        for number, line in self.content(comment):
            words = line.split()
            short = len(line) < 19 * len(words) and max(map(len, words)) < 19
            if short and line.isascii() and all(map(str.isdigit, words)):
                yield number, list(map(int, words))
                continue
            for word in words:
                if not WHOLE.fullmatch(word):
                    remedy = "this format holds whole numbers of up to 18 digits, separated by blanks"
                    raise self.mistake(number, f"`{word[:40]}` is not a whole number", remedy)
            yield number, [int(word.partition(".")[0]) for word in words]

    def within(self, number: int, what: str, value: int, least: int, most: int) -> int:
        if not least <= value <= most:
            raise self.mistake(number, f"{what} is {value:,}", f"it must be from {least:,} to {most:,}")
        return value
