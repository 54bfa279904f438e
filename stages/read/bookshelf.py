"""Row-based placement benchmarks."""

from pathlib import Path

import numpy as np

from ...dsl.errors import Mistake
from ...dsl.text import read_text
from ...flow.context import Context
from ...flow.design import Blocks, Boards, Netlist, Parts, Source, abstract_parts, netlist_from_pins
from ...flow.figure import Figure
from ..formats import bookshelf
from ..formats.lines import Document
from .reader import Reader, one_block


class Bookshelf(Reader, method="aux"):
    """A Bookshelf design: cells of any width in rows, fixed terminals and blockages, pin offsets."""

    stage_figures = {
        "cells": Figure("Cells in the file."),
        "nets": Figure("Nets in the file."),
    }

    standard_recipe = "std.cells"
    abstract = True

    def input_files(self) -> list[Path]:
        document = Document(read_text(self.file), str(self.file))
        paths = [self.file.parent / name for name in bookshelf.listed_files(document).values()]
        for path in paths:
            if not path.is_file():
                raise document.mistake(
                    next(document.content("#"))[0], f"there is no `{path}`", "keep it beside this file"
                )
        return [self.file, *paths]

    def run(self, context: Context) -> tuple[Source, Netlist, Boards, Blocks, Parts]:
        paths = {
            ending: self.file.parent / name for ending, name in bookshelf.listed_files(self.document(context)).items()
        }
        files = {ending: Document(context.text(path), str(path)) for ending, path in paths.items()}
        cells, rows, empty = bookshelf.read_cells(files[".nodes"]), bookshelf.read_rows(files[".scl"]), Document("", "")
        pins = bookshelf.read_pins(files[".nets"], cells)
        corner, facings = bookshelf.read_positions(files.get(".pl", empty), cells)
        names, count = tuple(cells.index), len(cells.index)
        lost, tall = cells.fixed & np.isnan(corner[:, 0]), ~cells.fixed & (cells.size[:, 1] > rows.height)
        for cell in np.flatnonzero(lost | tall)[:1]:
            problem = "is fixed, and has no position" if lost[cell] else "is taller than a row, and not fixed"
            remedy = "fix it in the .pl file"
            raise Mistake(f"cell `{names[cell]}` {problem}", remedy, files[".nodes"].place(cells.lines[cell]))
        # A fixed cell's orientation is worked into its size and pins; a free one starts facing north.
        turn = np.tile(np.eye(2), (count, 1, 1))
        for cell in np.flatnonzero(cells.fixed):
            turn[cell] = np.reshape(bookshelf.FACINGS[facings[cell].split()[0]], (2, 2))
        half = np.abs(turn @ cells.size[:, :, None])[:, :, 0] / 2
        order = np.argsort(pins.cell, kind="stable")
        weights = bookshelf.read_weights(files.get(".wts", empty), pins.nets)
        netlist = netlist_from_pins(names, pins.nets, pins.cell, pins.net).replace(net_weight=weights)
        parts = abstract_parts(netlist).replace(
            box=np.hstack([-half, np.where(cells.solid[:, None] | ~cells.fixed[:, None], half, -half)]),
            fixed=cells.fixed,
            home=np.column_stack([np.where(cells.fixed[:, None], corner + half, 0), np.zeros(count)]),
            pad_xy=(turn[pins.cell] @ pins.offset[:, :, None])[order, :, 0],
            may_mirror=bool(pins.offset[:, 0].any()),
        )
        context.figure("cells", count)
        context.figure("nets", len(pins.nets))
        source = self.source().replace(facings=tuple(facings[cell] for cell in np.flatnonzero(cells.fixed)))
        return source, netlist, Boards(form="given", size=count, pins=0, rows=rows), one_block(netlist), parts
