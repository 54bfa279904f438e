"""Tell the user what the design-rule check found, and what it could not judge."""

from collections import Counter

from ....dsl.errors import listed
from ....flow.context import Context
from ....flow.design import Pcb, Pcbs, Point, RuleCheck
from .rules import RuleBook

MOST_ROWS = 200


def warn_of_rules(context: Context, pcb: Pcb) -> None:
    for rule in RuleBook(pcb).not_honoured:
        context.warn(f"boardflow cannot honour the rule {rule}; check the result in KiCad")
    least = pcb.rules.least.get("connection", 0)
    if any(zone.least_width < least for zone in pcb.zones if zone.kind == "pour"):
        context.warn(f"a zone may have necks under the least connection width of {least:g} mm; check them in KiCad")
    if "padstack" in pcb.omitted:
        context.warn(
            "some pads have another shape on each layer, and count with that of the front; check the result in KiCad"
        )


def place(pcb: Pcb, at: Point) -> str:
    """As KiCad shows it."""
    return f"x={at[0] + pcb.offset[0]:.2f}, y={at[1] + pcb.offset[1]:.2f}"


def report_check(context: Context, check: RuleCheck, pcbs: Pcbs) -> None:
    boards = {pcb.name: pcb for pcb in pcbs.boards}
    if errors := check.violations:
        kinds = ", ".join(f"{count} {kind}" for kind, count in Counter(one.kind for one in errors).most_common())
        context.warn(f"the copper breaks the rules: {kinds}")
        rows = (
            [
                one.board,
                one.kind,
                place(boards[one.board], one.at),
                one.items,
                f"{one.found:g} for {one.limit:g}" * bool(one.limit),
            ]
            for one in errors[:MOST_ROWS]
        )
        context.table("Rule errors", ["board", "check", "where", "what", "found"], rows)
    if opens := check.opens:
        count = f"{len(opens):,} connections are" if opens[1:] else "1 connection is"
        context.warn(f"{count} open, in {listed(list(dict.fromkeys(one.net for one in opens)))}")
        context.table(
            "Open connections",
            ["board", "net", "between"],
            ([one.board, one.net, one.items] for one in opens[:MOST_ROWS]),
        )
    if not (errors or opens):
        partly = any(RuleBook(pcb).not_honoured or pcb.rules.strict for pcb in pcbs.boards)
        context.note(f"every connection is made, and no rule {'that boardflow checks ' * partly}is broken")
