"""Choose each board's packages, within its sites and within the stock of the whole rack."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ....dsl.errors import Failure
from ....library.models import Library
from ..sizing.offers import Demand
from .model import Package, covering_for, independent_pieces, packages_for
from .programme import Covering, solve_with_highs

Solver = Callable[[Covering], NDArray[np.int64] | None]


@dataclass(frozen=True)
class Terms:
    library: Library
    costs: Mapping[str, int]  # by part
    stock: Mapping[str, int]
    sites: int


def choose_packages(demand: Demand, counts: NDArray[np.int64], terms: Terms, solve: Solver) -> list[list[Package]]:
    """`counts` has the number of gates of each kind on each board."""
    menus = [packages_for(demand, np.flatnonzero(row).tolist(), terms.library) for row in counts]
    problems = [covering_for(menu, row, terms.library, terms.costs) for menu, row in zip(menus, counts, strict=True)]
    answers = [within_sites(problem, terms.sites, solve, board) for board, problem in enumerate(problems)]
    used = Counter(
        package.offer.part for menu, answer in zip(menus, answers, strict=True) for package in taken(menu, answer)
    )
    if any(used[part] > most for part, most in terms.stock.items()):
        answers = within_stock(menus, problems, terms)
    return [taken(menu, answer) for menu, answer in zip(menus, answers, strict=True)]


def taken(menu: Sequence[Package], answer: NDArray[np.int64]) -> list[Package]:
    return [package for package, count in zip(menu, answer.tolist(), strict=True) for _ in range(count)]


def limited(problem: Covering, rows: NDArray[np.int64], most: Sequence[int]) -> Covering:
    """The same problem, with `rows @ x <= most`."""
    return replace(problem, holds=np.vstack([problem.holds, -rows]), needs=np.append(problem.needs, np.negative(most)))


def within_sites(problem: Covering, sites: int, solve: Solver, board: int) -> NDArray[np.int64]:
    answer = np.zeros(len(problem.cost), np.int64)
    for columns, piece in independent_pieces(problem):
        counts = solve(piece)
        assert counts is not None  # with no limit, every gate has a part
        answer[columns] = counts
    if answer.sum() <= sites:
        return answer
    if (crowded := solve(limited(problem, np.ones((1, len(answer)), np.int64), [sites]))) is None:
        remedy = "run `partition` for this board"
        raise Failure(f"board {board + 1} needs {answer.sum()} packages, and has {sites} sites", remedy)
    return crowded


def within_stock(
    menus: Sequence[Sequence[Package]], problems: Sequence[Covering], terms: Terms
) -> list[NDArray[np.int64]]:
    """A stock ties all boards into one problem, whose size calls for HiGHS under either method."""
    board = np.repeat(np.arange(len(menus)), [len(menu) for menu in menus])
    holds = np.zeros((sum(len(problem.needs) for problem in problems), len(board)), np.int64)
    row_board = np.repeat(np.arange(len(menus)), [len(problem.needs) for problem in problems])
    for number, problem in enumerate(problems):
        holds[np.ix_(row_board == number, board == number)] = problem.holds
    whole = Covering(
        holds, *(np.concatenate([getattr(p, name) for p in problems]) for name in ("needs", "cost", "elements"))
    )
    whole = limited(whole, (board == np.arange(len(menus))[:, None]).astype(np.int64), [terms.sites] * len(menus))
    uses = np.array(
        [[package.offer.part == part for menu in menus for package in menu] for part in terms.stock], np.int64
    )
    answer = solve_with_highs(limited(whole, uses, list(terms.stock.values())))
    if answer is None:
        raise shortage(whole, uses, terms.stock)
    return [answer[board == number] for number in range(len(menus))]


def shortage(whole: Covering, uses: NDArray[np.int64], stock: Mapping[str, int]) -> Failure:
    """Find the fewest packages to buy: each stocked part gets a column that raises its limit by one."""
    rows, extra = limited(whole, uses, list(stock.values())), np.eye(len(stock), dtype=np.int64)
    holds = np.hstack([rows.holds, np.vstack([np.zeros((len(whole.needs), len(stock)), np.int64), extra])])
    cost = np.concatenate([np.zeros(len(whole.cost), np.int64), np.ones(len(stock), np.int64)])
    ceiling = np.concatenate([whole.most_of_each(), uses @ whole.most_of_each()])
    answer = solve_with_highs(Covering(holds, rows.needs, cost, cost), ceiling)
    assert answer is not None  # without a stock every board was covered
    short = {
        part: most + int(more) for (part, most), more in zip(stock.items(), answer[-len(stock) :], strict=True) if more
    }
    listed = ", ".join(f"{part} from {stock[part]} to {needed}" for part, needed in short.items())
    return Failure(f"the stock of {', '.join(short)} is too small", f"the least change that would do: raise {listed}")
