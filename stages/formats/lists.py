"""The tables that go with generated boards."""

import csv
from collections.abc import Iterable
from itertools import pairwise, zip_longest

import numpy as np

from ...dsl.errors import Mistake, Place
from ...flow.design import Blocks, Netlist, Parts, Pcbs, PortPad, Role
from ...flow.spreadsheet import csv_text
from ...library.models import Library

Entry = tuple[Role, str, str, str, str]  # role, value, footprint, board and reference
DESCRIPTIONS = {Role.CAPACITOR: "Capacitor, 10 V or more", Role.CONNECTOR: "Connector"}


def ports_csv(pcbs: Pcbs) -> str:
    return csv_text(list(PortPad.model_fields), ([*dict(port).values()] for port in pcbs.ports))


def sources_csv(pcbs: Pcbs, library: Library) -> str:
    """What the rack makes for itself; empty if it makes nothing."""
    chips = (
        (pcb, one, library.parts[one.value])
        for pcb in pcbs.boards
        for one in pcb.footprints
        if one.role == Role.SUPPORT
    )
    rows = [
        ["power_on", "", pcb.name, one.reference, part.sections[0]["y"]]
        for pcb, one, part in chips
        if library.functions[part.function].support == "supervisor"
    ]
    return csv_text(["kind", "port", "board", "reference", "pad"], rows) if rows else ""


def read_ports(text: str, file: str) -> list[PortPad]:
    """As a spreadsheet may have saved it: with another separator, blank rows, or its columns in another order."""
    for separator in ",;\t":
        rows = [[cell.strip() for cell in row] for row in csv.reader(text.splitlines(), delimiter=separator)]
        head, *body = [row for row in rows if any(row)] or [[]]
        if PortPad.model_fields.keys() <= set(head := [name.lower() for name in head]):
            cells = (dict(zip_longest(head, row, fillvalue="")) for row in body)
            return [PortPad(**{name: row[name] for name in PortPad.model_fields}) for row in cells]
    raise Mistake("this is no list of ports", f"begin it with `{','.join(PortPad.model_fields)}`", Place(file, 1))


def gates_csv(netlist: Netlist) -> str:
    def nets(gate: int) -> str:
        own = netlist.pin_net[netlist.pin_start[gate] : netlist.pin_start[gate + 1]]
        return " ".join(netlist.nets[net] for net in own if net >= 0)

    rows = ([name, netlist.functions[netlist.function[gate]], nets(gate)] for gate, name in enumerate(netlist.elements))
    return csv_text(["gate", "function", "nets"], rows)


def blocks_csv(netlist: Netlist, blocks: Blocks) -> str:
    functions = (netlist.functions[function] for function in netlist.function)
    boards = (f"board{n + 1}" for n in blocks.block)
    return csv_text(["gate", "function", "board"], zip(netlist.elements, functions, boards, strict=True))


def rack_entries(pcbs: Pcbs) -> Iterable[Entry]:
    for pcb in pcbs.boards:
        yield from (
            (one.role, one.value, pcb.patterns[one.pattern].name, pcb.name, one.reference) for one in pcb.footprints
        )


def unplaced_entries(parts: Parts) -> Iterable[Entry]:
    for role, value, shape, board, reference in zip(
        parts.role, parts.values, parts.shape, parts.board, parts.references, strict=True
    ):
        yield Role(role), value, parts.shapes[shape].name, f"board{board + 1}", reference


def bom_csv(entries: Iterable[Entry], library: Library) -> str:
    """One line for each thing to order, over the whole rack."""
    lines: dict[tuple[Role, str, str], list[str]] = {}
    for role, value, footprint, board, reference in entries:
        if role != Role.HOLE:
            lines.setdefault((role, footprint if role == Role.CONNECTOR else value, footprint), []).append(
                f"{board}:{reference}"
            )
    rows = [
        [value, len(places), footprint, DESCRIPTIONS.get(role) or library.parts[value].description, " ".join(places)]
        for (role, value, footprint), places in sorted(
            lines.items(), key=lambda line: (line[0][0], len(line[0][1]), line[0])
        )
    ]
    return csv_text(["part", "quantity", "footprint", "description", "references"], rows)


def wiring_csv(pcbs: Pcbs) -> str:
    """For wire-wrap: each net as a chain, so that no post takes more than two wires, which alternate in level."""
    rows = []
    for card in pcbs.boards:
        posts: dict[str, list[tuple[str, complex]]] = {}
        for part in card.footprints:
            for pad, net in card.pads(part):
                spot = complex(*part.on_board(pad.x, pad.y))
                posts.setdefault(net, []).append((f"{part.reference}.{pad.number}", spot))
        for net, own in posts.items():
            for step, ((one, here), (other, there)) in enumerate(pairwise(chained(own) if net else ())):
                rows.append([card.name, net, one, other, 1 + step % 2, round(abs(there - here), 1)])
    return csv_text(["board", "net", "from", "to", "level", "length_mm"], rows)


def chained(posts: list[tuple[str, complex]]) -> list[tuple[str, complex]]:
    """From the post farthest out, always to the nearest one left."""
    spots = np.array([spot for _, spot in posts])
    order, taken = [int(np.abs(spots - spots.mean()).round(6).argmax())], np.zeros(len(spots))
    while len(order) < len(posts):
        taken[order[-1]] = np.inf
        order.append(int((np.abs(spots - spots[order[-1]]).round(6) + taken).argmin()))
    return [posts[number] for number in order]
