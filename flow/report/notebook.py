"""A result as a notebook shows it: plain HTML, without a script."""

from collections.abc import Iterator
from html import escape

from ...dsl.errors import printable
from ..context import Table
from ..design import Boards, Design, Pcbs, Placement
from ..experiments.result import Experiment
from ..experiments.verdict import spell_choices
from ..running.progress import LEADING
from ..running.records import Run
from .experiment import MANY_ROWS, experiment_tables
from .figures import figure, with_unit
from .picture import picture_of
from .svg import as_address, board_svg

MOST_BOARDS = 4


def text(value: object) -> str:
    return escape(printable(figure(value)))


def table_html(table: Table) -> str:
    head = "".join(f"<th>{text(column)}</th>" for column in table.columns)
    rows = ("".join(f"<td>{text(cell)}</td>" for cell in row) for row in table.rows[:MANY_ROWS])
    more = f"<p>and {len(table.rows) - MANY_ROWS:,} more</p>" * (len(table.rows) > MANY_ROWS)
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    return f"<p>{text(table.title)}</p><table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>{more}"


def metrics_table(result: Experiment, run: Run) -> Table:
    names = [name for name in run.measured if name in result.study.main or result.study.sign(name)]
    heads = [with_unit(name, result.study.unit(name)) for name in names]
    return Table("", heads, [[run.measured[name] for name in names]])


def boards_html(design: Design) -> Iterator[str]:
    picture = picture_of(design)
    for board in range(min(len(design[Pcbs].boards) if Pcbs in design else 1, MOST_BOARDS)):
        address = as_address(board_svg(picture, board))
        yield f'<img alt="board {board + 1}" style="max-width:100%;max-height:28em" src="{address}">'


def notebook_html(result: Experiment) -> str:
    finished = [run for run in result.branches if run.status == "ok"]
    tables = experiment_tables(result) if result.branches[1:] else (metrics_table(result, run) for run in finished)
    parts = [*map(table_html, tables), *[f"<p><b>{text(result.verdict)}</b></p>"] * bool(result.verdict)]
    best = min(finished, key=lambda run: [run.metrics.get(name, 0) for name in LEADING], default=None)
    if best and best.design and Placement in best.design and Boards in best.design:
        parts += [f"<p>{text(spell_choices(best.choices))}</p>", *boards_html(best.design)]
    return f"<div>{''.join(parts)}</div>"
