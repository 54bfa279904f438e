"""The netlist that KiCad's schematic editor exports."""

from dataclasses import dataclass, field

from ....dsl.errors import nearest
from .sexpression import Document, Node


@dataclass(frozen=True)
class Component:
    node: Node
    reference: str
    value: str
    footprint: str  # as `library:name`
    sheet: str
    path: str  # by which KiCad ties a footprint to its symbol
    nets: dict[str, str] = field(default_factory=dict)  # by pad number


def read_components(document: Document) -> list[Component]:
    found: dict[str, Component] = {}
    absent = set()
    for node in (document.root.child("components") or Node()).children("comp"):
        reference, sheet = node.word_of("ref"), node.child("sheetpath") or Node()
        if any(one.word_of("name") == "exclude_from_board" for one in node.children("property")):
            absent.add(reference)
            continue
        if reference in found:
            raise document.mistake(node, f"two parts are called `{reference}`", "annotate the schematic again")
        path = (sheet.word_of("tstamps") or "/") + node.word_of("tstamps", "tstamp")
        names = sheet.word_of("names")
        found[reference] = Component(node, reference, node.word_of("value"), node.word_of("footprint"), names, path)
    for net in (document.root.child("nets") or Node()).children("net"):
        for pin in (pin for pin in net.children("node") if pin.word_of("ref") not in absent):
            if (reference := pin.word_of("ref")) not in found:
                raise document.mistake(pin, f"the netlist has no part `{reference}`", nearest(reference, found))
            found[reference].nets[pin.word_of("pin")] = net.word_of("name") or f"N-{net.word_of('code')}"
    if not found:
        raise document.mistake(document.root, "this netlist has no parts", "export it again from the schematic")
    return list(found.values())
