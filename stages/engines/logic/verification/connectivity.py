"""Which pads of a rack are joined: by the nets of each board, and through the backplane's sockets."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass

from .....dsl.errors import Failure
from .....flow.design import Pcb, Pcbs
from .....flow.design.pcbs import BACKPLANE
from .....flow.spreadsheet import as_text

Node = Hashable  # a board and a net on it, standing for all that is joined to it
REMEDY = "were the boards edited, or built from another source? If not, please report this as a fault"


@dataclass(frozen=True)
class Component:
    board: str
    reference: str
    value: str
    pads: dict[str, Node]

    def __str__(self) -> str:
        return f"{self.reference} of {self.board}"


def components_of(pcb: Pcb) -> Iterator[Component]:
    for number, one in enumerate(pcb.footprints):
        pads: dict[str, Node] = {pad.number: (pcb.name, net or (number, pad.number)) for pad, net in pcb.pads(one)}
        yield Component(pcb.name, one.reference, one.value, pads)


class Rack:
    def __init__(self, pcbs: Pcbs) -> None:
        self.components = [one for pcb in pcbs.boards for one in components_of(pcb)]
        self.boards = [pcb.name for pcb in pcbs.boards]
        self._by_reference = {(one.board, one.reference): one for one in self.components}
        self._joined: dict[Node, Node] = {}
        for socket in (one for one in self.components if one.board == BACKPLANE and one.value in self.boards):
            for pad, node in self.part(socket.value, "J1").pads.items():
                if pad and pad in socket.pads and self.node(node) != self.node(socket.pads[pad]):
                    self._joined[self.node(node)] = self.node(socket.pads[pad])
        self.ports: dict[tuple[str, str], Node] = {}  # by the name that ports.csv has for each
        for port in pcbs.ports:
            if port.pad not in (pads := self.part(port.board, port.reference).pads):
                raise Failure(f"ports.csv has a row that leads to no pad: {', '.join(dict(port).values())}", REMEDY)
            self.ports[as_text(port.port), port.direction] = self.node(pads[port.pad])

    def part(self, board: str, reference: str) -> Component:
        if (board, reference) not in self._by_reference:
            raise Failure(f"{board} has no {reference}", REMEDY)
        return self._by_reference[board, reference]

    def node(self, node: Node) -> Node:
        while node in self._joined:
            node = self._joined[node]
        return node

    def supply(self, name: str) -> Node:
        """As it enters the rack."""
        return self.node((BACKPLANE if BACKPLANE in self.boards else self.boards[0], name))
