"""Which pads of a rack are joined: by each board's copper, or its nets before routing, and by the backplane."""

from collections.abc import Hashable
from dataclasses import dataclass

from .....dsl.errors import Failure
from .....flow.design import NONE, Pcb, Pcbs
from .....flow.design.pcbs import BACKPLANE
from .....flow.loading import deferred_imports
from .....flow.spreadsheet import as_text

with deferred_imports():
    from ...copper.connectivity import pad_islands
    from ...copper.items import BoardItems

Node = Hashable  # a board and a net on it, standing for all that is joined to it
REMEDY = "were the boards edited, or built from another source? If not, please report this as a fault"
COPPER_REMEDY = "`drc` lists all such places"


@dataclass(frozen=True)
class Component:
    board: str
    reference: str
    value: str
    pads: dict[str, Node]

    def __str__(self) -> str:
        return f"{self.reference} of {self.board}"


def has_copper(pcb: Pcb) -> bool:
    return pcb.routed or bool(len(pcb.tracks.net)) or any(zone.fills for zone in pcb.zones)


def nodes_by_name(pcb: Pcb) -> list[Node]:
    """For each pad."""
    pads = ((number, pad, net) for number, one in enumerate(pcb.footprints) for pad, net in pcb.pads(one))
    return [(pcb.name, net or (number, pad.number)) for number, pad, net in pads]


def nodes_by_copper(pcb: Pcb) -> list[Node]:
    """For each pad. A short or a cut fails here, since it may be one that the logic does not show."""
    items = BoardItems(pcb)
    found = pad_islands(items)
    nodes: list[Node] = [(pcb.name, found.get(pad, -1 - pad)) for pad in range(len(items.pads))]
    first_in_node: dict[Node, int] = {}
    first_of_net: dict[int, int] = {}
    for pad, (node, placed) in enumerate(zip(nodes, items.pads, strict=True)):
        other = first_in_node.setdefault(node, pad)
        if other != pad and (items.pads[other].net != placed.net or placed.net == NONE):
            raise Failure(
                f"on {pcb.name}, copper shorts {items.pad_name(other)} to {items.pad_name(pad)}", COPPER_REMEDY
            )
        other = first_of_net.setdefault(placed.net, pad)
        if placed.net != NONE and nodes[other] != node:
            between = f"{items.pad_name(other)} to {items.pad_name(pad)}"
            raise Failure(f"on {pcb.name}, no copper joins {between}, in the net {pcb.nets[placed.net]}", COPPER_REMEDY)
    return nodes


class Rack:
    def __init__(self, pcbs: Pcbs) -> None:
        self.routed = any(map(has_copper, pcbs.boards))
        self.images = {one.element: one.image for one in pcbs.memories if one.image.size}
        self.components: list[Component] = []
        self._named: dict[tuple[str, str], Node] = {}
        for pcb in pcbs.boards:
            nodes = iter(nodes_by_copper(pcb) if self.routed else nodes_by_name(pcb))
            for one in pcb.footprints:
                own = [(pad.number, net, next(nodes)) for pad, net in pcb.pads(one)]
                self._named |= {(pcb.name, net): node for _, net, node in own}
                self.components.append(
                    Component(pcb.name, one.reference, one.value, {pad: node for pad, _, node in own})
                )
        self.boards = [pcb.name for pcb in pcbs.boards]
        self._by_reference = {(one.board, one.reference): one for one in self.components}
        self._joined: dict[Node, Node] = {}
        for socket in (one for one in self.components if one.board == BACKPLANE and one.value in self.boards):
            for pad, node in self.part(socket.value, "J1").pads.items():
                if pad and pad in socket.pads and self.node(node) != self.node(socket.pads[pad]):
                    self._joined[self.node(node)] = self.node(socket.pads[pad])
        self._names: dict[Node, dict[str, None]] = {}
        for (_, net), node in self._named.items():
            self._names.setdefault(self.node(node), {}).update({net: None} if net else {})
        self.ports: dict[tuple[str, str], Node] = {}  # by the name that ports.csv has for each
        for port in pcbs.entries:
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

    def names(self, node: Node) -> list[str]:
        """What the boards call it, and what the source may have before the name was made distinct."""
        found = self._names.get(node, {})
        return list(dict.fromkeys(own for name in found for own in (name, name.removeprefix("signal_").rstrip("_"))))

    def supply(self, name: str) -> Node:
        """As it enters the rack."""
        net = BACKPLANE if BACKPLANE in self.boards else self.boards[0], name
        return self.node(self._named.get(net, net))
