"""Read boards back from their files, and join them through the backplane."""

import csv
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass

from ...dsl.errors import Failure
from ..formats.kicad.board import BoardFile

Node = Hashable  # a board and a net on it, standing for all that is joined to it
REMEDY = "were the boards edited, or built from another source? If not, please report this as a fault"


@dataclass(frozen=True)
class Footprint:
    board: str
    reference: str
    value: str
    pads: dict[str, Node]

    def __str__(self) -> str:
        return f"{self.reference} of {self.board}"


def footprints_in(board: str, text: str) -> Iterator[Footprint]:
    for number, one in enumerate(BoardFile(text, f"{board}.kicad_pcb").footprints):
        pads: dict[str, Node] = {pad.number: (board, pad.net or (number, pad.number)) for pad in one.pads}
        yield Footprint(board, one.reference, one.value, pads)


class WrittenRack:
    def __init__(self, files: Mapping[str, str]) -> None:
        boards = {name.removesuffix(".kicad_pcb"): text for name, text in files.items() if name.endswith(".kicad_pcb")}
        self.footprints = [one for board, text in boards.items() for one in footprints_in(board, text)]
        self.boards = list(boards)
        self._by_reference = {(one.board, one.reference): one for one in self.footprints}
        self._joined: dict[Node, Node] = {}
        for socket in (one for one in self.footprints if one.board == "backplane" and one.value in boards):
            for pad, node in self.part(socket.value, "J1").pads.items():
                if pad and pad in socket.pads and self.node(node) != self.node(socket.pads[pad]):
                    self._joined[self.node(node)] = self.node(socket.pads[pad])
        self.ports: dict[tuple[str, str], Node] = {}
        for row in csv.DictReader(files["ports.csv"].splitlines()):
            try:
                self.ports[row["port"], row["direction"]] = self.node(
                    self.part(row["board"], row["reference"]).pads[row["pad"]]
                )
            except KeyError:
                raise Failure(
                    f"ports.csv has a row that leads to no pad: {', '.join(map(str, row.values()))}", REMEDY
                ) from None

    def part(self, board: str, reference: str) -> Footprint:
        if (board, reference) not in self._by_reference:
            raise Failure(f"{board} has no {reference}", REMEDY)
        return self._by_reference[board, reference]

    def node(self, node: Node) -> Node:
        while node in self._joined:
            node = self._joined[node]
        return node

    def supply(self, name: str) -> Node:
        """As it enters the rack."""
        return self.node(("backplane" if "backplane" in self.boards else self.boards[0], name))
