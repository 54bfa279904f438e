"""`report.html`: the script and style of `page_parts/`, and one JSON object that they draw. It fetches nothing."""

import json
from base64 import b64encode
from collections import defaultdict
from dataclasses import asdict
from html import escape
from pathlib import Path
from typing import Any

import numpy as np

from ...dsl.errors import printable
from ..context import Cell, Table
from ..design import NONE, Blocks, Boards, Design, NetKind, Netlist, Parts, Placement, Role, Source
from ..experiments.result import Result
from ..experiments.statistics import names_in
from ..measure.metrics import block_pins
from ..running.records import Run, StageResult
from .experiment import experiment_tables
from .figures import spell_choices
from .picture import on_back, picture_of

REPORT = "report.html"
PARTS = Path(__file__).with_name("page_parts")
SCRIPTS = ("elements.js", "charts.js", "drawing.js", "viewer.js", "experiment.js", "main.js")


def packed(values: Any, kind: type[np.generic]) -> str:
    return b64encode(np.asarray(values).astype(np.dtype(kind).newbyteorder("<")).tobytes()).decode()


def stage_entry(stage: StageResult) -> dict[str, Any]:
    found = stage.findings
    return stage.as_json() | {
        "call": stage.call,
        "before": stage.before,
        "after": stage.after,
        "figures": found.figures,
        "tables": [asdict(table) for table in found.tables],
        "curve": found.curve,
        "replay": found.replay,
    }


def boards_table(design: Design) -> Table:
    netlist, blocks, parts = design[Netlist], design[Blocks], design.get(Parts)
    room, unit = blocks.size, "size"
    filled = np.bincount(blocks.block, netlist.size, blocks.count).astype(int)
    if parts and parts.sections:
        room, unit = design[Boards].size, "packages"
        filled = np.bincount(parts.board[parts.role == Role.PACKAGE], minlength=blocks.count)
    elif netlist.functions:
        room, unit, filled = 0, "gates", np.bincount(blocks.block, minlength=1)
    rows: list[list[Cell]] = [
        [board, own, f"{own / room:.0%}" if room else "", pins, blocks.pins or ""]
        for board, (own, pins) in enumerate(zip(filled.tolist(), block_pins(netlist, blocks).tolist(), strict=True), 1)
    ]
    return Table("Boards", ["board", unit, "fill", "pins", "pin limit"], rows)


def parts_table(parts: Parts) -> Table:
    names = parts.footprints.names if parts.footprints else [parts.shapes[one].name for one in parts.shape.tolist()]
    several, users = parts.board.any(), defaultdict(list)
    for reference, value, name, board in zip(parts.references, parts.values, names, parts.board.tolist(), strict=True):
        users[value, name].append(f"{board + 1}:{reference}" if several else reference)
    rows: list[list[Cell]] = [[value, name, len(own), " ".join(own)] for (value, name), own in sorted(users.items())]
    return Table("Parts list", ["value", "footprint", "count", "references"], rows)


def drawing(run: Run, design: Design) -> dict[str, Any]:
    """The parts, and where they stood after each stage that moved any."""
    netlist, parts = design[Netlist], design[Parts]
    picture, frames, last = picture_of(design[Boards], parts), [], None
    snapshots = [(number, *stage.snapshot) for number, stage in enumerate(run.stages) if stage.snapshot]
    snapshots = [
        snapshot
        for snapshot in snapshots
        if snapshot[1].references == parts.references and len(snapshot[1].pad_net) == len(parts.pad_net)
    ]
    for number, own, placement in snapshots or [(len(run.stages) - 1, parts, design[Placement])]:
        flags = placement.mirrored + 2 * on_back(picture, placement) + 4 * own.fixed
        pose = packed(np.column_stack([placement.xy, placement.angle]), np.float32)
        frames.append({"stage": number, "pose": pose, "flags": packed(flags, np.uint8)})
        if last is None or not np.array_equal(last, own.pad_net):
            frames[-1]["padNet"], last = packed(own.pad_net, np.int32), own.pad_net
    sized = picture.pad_size.any()
    return {
        "outline": picture.outline,
        "barred": picture.barred,
        "bodies": picture.bodies,
        "yUp": picture.y_up,
        "references": parts.references,
        "values": parts.values if any(parts.values) else [],
        "reasons": parts.rules.reasons if parts.rules else [],
        "nets": netlist.nets,
        "supplies": np.flatnonzero(netlist.net_kind == NetKind.SUPPLY).tolist(),
        "board": packed(parts.board, np.int32),
        "host": packed(parts.host if (parts.host != NONE).any() else [], np.int32),
        "box": packed(picture.box, np.float32),
        "padStart": packed(parts.pad_start, np.int32),
        "padXy": packed(parts.pad_xy if parts.pad_xy.any() else [], np.float32),
        "padShape": packed(np.column_stack([picture.pad_size, picture.pad_round]) if sized else [], np.float32),
        "frames": frames,
    }


def experiment_entry(result: Result) -> dict[str, Any]:
    runs = result.branches
    choices, metrics = names_in(run.choices for run in runs), names_in(run.metrics for run in runs)

    def row(run: Run) -> list[Any]:
        figures = [*(run.metrics.get(name) for name in metrics), round(run.seconds, 4)]
        return [
            [run.choices.get(name) for name in choices],
            figures,
            run.status,
            run.error.message if run.error else "",
        ]

    return {
        "choices": choices,
        "metrics": [*metrics, "seconds"],
        "rows": [row(run) for run in runs],
        "tables": [asdict(table) for table in experiment_tables(result)],
    }


def page_text(result: Result, shown: Run) -> str:
    """`shown` is the branch that is drawn, with its design."""
    design = shown.design or Design()
    source, parts = design.get(Source), design.get(Parts)
    tables = (
        [boards_table(design)] if Netlist in design and Blocks in design and not (parts and not parts.sections) else []
    )
    tables += [parts_table(parts)] if parts and (parts.footprints or parts.shapes) else []
    content = {
        "flow": shown.flow,
        "choices": spell_choices(shown.choices),
        "metrics": shown.metrics,
        "files": shown.files,
        "stages": [stage_entry(stage) for stage in shown.stages],
        "tables": [asdict(table) for table in tables],
        "drawing": drawing(shown, design) if Placement in design and Boards in design else None,
        "experiment": experiment_entry(result) if result.branches[1:] else None,
    }
    data = json.dumps(content, separators=(",", ":"), default=lambda number: number.item()).replace("<", "\\u003c")
    filling = {
        "title": escape(printable(source.name if source else "boardflow")),
        "style": (PARTS / "style.css").read_text("utf-8"),
        "script": "".join((PARTS / name).read_text("utf-8") for name in SCRIPTS),
        "data": data,
    }
    return (PARTS / "page.html").read_text("utf-8").format(**filling)
