"""A user's own KiCad board, or its netlist."""

from __future__ import annotations

from functools import cached_property
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import Field

from ...dsl.errors import Mistake, Mistakes, listed
from ...dsl.text import read_text
from ...flow.arguments import InputFile, InputFolder, Length
from ...flow.context import Context
from ...flow.design import Blocks, Boards, Netlist, Parts, Placement, ProjectFile, Source
from ...flow.design.parts import with_reasons
from ...flow.figure import Figure
from ...flow.loading import deferred_imports
from ..engines.placement.drawn.selection import BY_THE_FLOW, freed, named_parts, staying_rows
from ..formats.kicad.companions import Companions
from ..formats.kicad.libraries import Libraries
from ..formats.kicad.netlist import Component, read_components
from ..formats.kicad.sexpression import FOOTPRINT, Document
from .reader import Reader, one_block

with deferred_imports():
    from ..formats.kicad.board import BoardFile, board_in
    from ..formats.kicad.facets import boards_of, netlist_of, parts_of
    from ..formats.kicad.footprints import FootprintNode
    from ..formats.kicad.importing import Template, imported_board, outline_of, roomy_size

Everything = tuple[Source, Netlist, Boards, Blocks, Parts, Placement]
PROJECT_FILES = {"project": ".kicad_pro", "custom_rules": ".kicad_dru"}
Side = Annotated[Length, Field(ge=1, le=2000)]


class KicadBoard(Reader, method="kicad_pcb"):
    """A board of KiCad 5 to 10. Locked parts, connectors, switches, LEDs and the like stay where they are."""

    stage_figures = {
        "parts": Figure("Parts in the file."),
        "nets": Figure("Nets in the file."),
        "free": Figure("Parts that may move."),
        "unplaced": Figure("Parts that have no place yet."),
    }

    standard_recipe = "std.layout"
    mistaken_for = (
        r"\.(kicad_)?(sch|pro)$",
        "give the project's `.kicad_pcb`, or a netlist exported from the schematic as `.net`",
    )

    free: tuple[str, ...] = Field((), description="Parts that may move after all: `free=J1,D*`.")
    fix: tuple[str, ...] = Field((), description="Parts that must stay as well.")

    @cached_property
    def _companions(self) -> Companions:
        """Found where the flow is planned, and sent along with the stage."""
        return Companions(self.file)

    def input_files(self) -> list[Path]:
        rules = filter(Path.is_file, map(self.file.with_suffix, PROJECT_FILES.values()))
        return [self.file, *rules, *self._companions.files.values()]

    def run(self, context: Context) -> Everything:
        return self.facets(board_in(context.content(self.file), str(self.file)), context.content(self.file), context)

    def facets(self, board: BoardFile, content: bytes, context: Context) -> Everything:
        with board.document.reading():
            netlist = netlist_of(board)
            boards = boards_of(board)
            parts, placement = parts_of(board, netlist, boards)
        parts = freed(parts, named_parts(self.free, parts))
        parts = with_reasons(parts, dict.fromkeys(named_parts(self.fix, parts), BY_THE_FLOW))
        report(context, netlist, parts)
        beside = {field: self.file.with_suffix(ending) for field, ending in PROJECT_FILES.items()}
        contents = {field: context.content(path) for field, path in beside.items() if path in context.paths}
        contents["document"] = content
        source = self.source().replace(**{field: np.frombuffer(own, np.uint8) for field, own in contents.items()})
        files = {name: context.content(path) for name, path in self._companions.files.items()} | self._companions.tables
        others = [ProjectFile(name=name, content=np.frombuffer(own, np.uint8)) for name, own in files.items()]
        source = source.replace(companions=others)
        return source, netlist, boards, one_block(netlist), parts, placement


class KicadNetlist(KicadBoard, method="net"):
    """A KiCad netlist, placed from nothing. Its footprints come from a board, or from your KiCad libraries."""

    board: InputFile | None = Field(
        None, description="A board to take footprints and the outline from; by default one of the same name."
    )
    libraries: tuple[InputFolder, ...] = Field((), description="More `.pretty` folders, or folders that hold them.")
    size: Annotated[tuple[Side, ...], Field(min_length=2, max_length=2)] | None = Field(
        None, description="The outline's width and height: `size=100mm,80mm`. Without it or a board, one that fits."
    )

    def board_path(self) -> Path:
        return self.board or self.file.with_suffix(".kicad_pcb")

    @cached_property
    def _footprint_files(self) -> dict[str, Path]:
        """Found where the flow is planned, and sent along with the stage."""
        components = read_components(Document(read_text(self.file), str(self.file), "export"))
        libraries, names = Libraries(self.file.parent, self.libraries), {one.footprint: 0 for one in components}
        return {name: path for name in names if (path := libraries.file_of(name))}

    def input_files(self) -> list[Path]:
        boards = filter(Path.is_file, [self.board_path()])
        return list(dict.fromkeys([*super().input_files(), *boards, *self._footprint_files.values()]))

    def run(self, context: Context) -> Everything:
        netlist, path = Document(context.text(self.file), str(self.file), "export"), self.board_path()
        components = read_components(netlist)
        donor = BoardFile(context.text(path), str(path)) if path in context.paths else None
        templates = self.templates(netlist, components, donor, context)
        outline: Document | tuple[float, float]
        if donor and not self.size and outline_of(donor.document):
            with donor.document.reading():
                if fault := donor.outline()[1]:
                    raise fault
            outline = donor.document
            context.note(f"footprints, the outline, keep-outs and parts without a net are those of {path.name}")
        else:
            outline = (self.size[0], self.size[1]) if self.size else roomy_size(templates)
            context.note(f"the outline is {outline[0]:g} by {outline[1]:g} mm; `size=` changes it")
        text = imported_board(self.file.stem, components, templates, outline)
        board = BoardFile(text, f"{self.file.stem}.kicad_pcb")
        for footprint, component in zip(board.footprints, components, strict=False):
            footprint.sheet = component.sheet
            if lost := sorted(component.nets.keys() - {pad.number for pad in footprint.pads}):
                context.warn(f"`{component.footprint}` of {component.reference} has no pad for pin {', '.join(lost)}")
        return self.facets(board, text.encode(), context)

    def templates(
        self, netlist: Document, components: list[Component], donor: BoardFile | None, context: Context
    ) -> list[Template]:
        """From the board, a part's own footprint or else one of the same name; then from the libraries."""
        there = [Template(donor.document, footprint) for footprint in donor.footprints] if donor else []
        by_reference = {template.footprint.reference: template for template in there}
        by_name = {template.footprint.name.rpartition(":")[2]: template for template in there}
        by_name |= {template.footprint.name: template for template in there}
        found = []
        missing: dict[str, list[Component]] = {}
        for component in components:
            name, own = component.footprint, by_reference.get(component.reference)
            template = own if own and own.footprint.name == name else by_name.get(name)
            if not template and (path := self._footprint_files.get(name)):
                document = Document(context.text(path), str(path), *FOOTPRINT)
                with document.reading():
                    template = by_name[name] = Template(document, FootprintNode(document.root))
            if template := template or (name and by_name.get(name.rpartition(":")[2])) or own:
                found.append(template)
            else:
                missing.setdefault(name, []).append(component)
        if missing:
            raise Mistakes(lacking(netlist, name, users) for name, users in list(missing.items())[:20])
        return found


def report(context: Context, netlist: Netlist, parts: Parts) -> None:
    assert parts.footprints
    context.figure("parts", len(parts.references))
    context.figure("nets", len(netlist.nets))
    context.figure("free", int(np.count_nonzero(~parts.fixed)))
    if waiting := int(np.count_nonzero(~parts.fixed & ~parts.footprints.placed)):
        context.figure("unplaced", waiting)
        context.note("the wire length means little until those are placed")
    if rows := staying_rows(parts, parts.fixed):
        title = "These stay where they are; `free(J1)` or `--set read.free=J1` lets one move"
        context.table(title, ["why", "count", "parts"], rows)


def lacking(netlist: Document, footprint: str, users: list[Component]) -> Mistake:
    who = listed([user.reference for user in users])
    if not footprint:
        return netlist.mistake(users[0].node, f"no footprint is assigned to {who}", "assign one in the schematic")
    remedy = 'name a board that has it, or its library: `read("x.net" board="old.kicad_pcb" libraries="parts.pretty")`'
    return netlist.mistake(users[0].node, f"the footprint `{footprint}` of {who} is in no library", remedy)
