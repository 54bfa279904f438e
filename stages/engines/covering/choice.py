"""Choose each board's packages, within its sites and within the stock of the whole rack."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ....dsl.errors import Failure
from ....flow.design import Sites
from ....library.columns import SHARES
from ....library.models import Library
from ..sizing.offers import Demand, part_share
from .model import Package, covering_for, independent_pieces, packages_for
from .programme import Covering, solve_with_highs

PRICE_FOR_FEWER_KINDS = 1.05
Solver = Callable[[Covering], NDArray[np.int64] | None]


@dataclass(frozen=True)
class Terms:
    library: Library
    costs: Mapping[str, int]  # by part
    stock: Mapping[str, int]
    size: int
    sites: Sites

    def shares(self, menu: Sequence[Package]) -> NDArray[np.int64]:
        return np.array([part_share(self.library, one.offer.part, self.sites) for one in menu], np.int64)


def choose_packages(demand: Demand, counts: NDArray[np.int64], terms: Terms, solve: Solver) -> list[list[Package]]:
    """`counts` has the number of gates of each kind on each board."""
    menus = [packages_for(demand, np.flatnonzero(row).tolist(), terms.library) for row in counts]
    problems = [covering_for(menu, row, terms.library, terms.costs) for menu, row in zip(menus, counts, strict=True)]
    answers = [
        within_sites(problem, terms.shares(menus[board]), terms.size, solve, board)
        for board, problem in enumerate(problems)
    ]
    answers = with_fewer_kinds(menus, problems, answers, terms)
    used = Counter(
        package.offer.part for menu, answer in zip(menus, answers, strict=True) for package in taken(menu, answer)
    )
    if any(used[part] > most for part, most in terms.stock.items()):
        answers = within_stock(menus, problems, terms)
    return [taken(menu, answer) for menu, answer in zip(menus, answers, strict=True)]


def taken(menu: Sequence[Package], answer: NDArray[np.int64]) -> list[Package]:
    return [package for package, count in zip(menu, answer.tolist(), strict=True) for _ in range(count)]


def with_fewer_kinds(
    menus: Sequence[Sequence[Package]], problems: Sequence[Covering], answers: list[NDArray[np.int64]], terms: Terms
) -> list[NDArray[np.int64]]:
    """Drop each rare part whose gates fit, at no cost, into as many packages of a part that is used anyway."""
    parts = [np.array([package.offer.part for package in menu], str) for menu in menus]

    def used() -> Counter[str]:
        return Counter(
            part for own, answer in zip(parts, answers, strict=True) for part in np.repeat(own, answer).tolist()
        )

    def without(rare: str, board: int, others: list[str]) -> NDArray[np.int64] | None:
        problem, answer, shares = problems[board], answers[board], terms.shares(menus[board])
        for old in np.flatnonzero((parts[board] == rare) & (answer > 0)):
            rest = np.where(np.arange(len(answer)) == old, 0, answer)
            able = np.isin(parts[board], others) & (problem.cost <= problem.cost[old]) & (shares <= shares[old])
            able &= ((problem.holds @ rest - problem.needs)[:, None] + problem.holds * answer[old] >= 0).all(axis=0)
            if not able.any():
                return None
            rest[np.flatnonzero(able)[problem.elements[able].argmin()]] += answer[old]
            answer = rest
        return answer

    for rare, _ in used().most_common()[::-1]:
        price = terms.library.parts[rare].price * PRICE_FOR_FEWER_KINDS
        others = [part for part in used() if part != rare and terms.library.parts[part].price <= price]
        changed = [own for board in range(len(menus)) if (own := without(rare, board, others)) is not None]
        answers = changed if len(changed) == len(menus) else answers
    return answers


def limited(problem: Covering, rows: NDArray[np.int64], most: Sequence[int]) -> Covering:
    """The same problem, with `rows @ x <= most`."""
    return replace(problem, holds=np.vstack([problem.holds, -rows]), needs=np.append(problem.needs, np.negative(most)))


def within_sites(
    problem: Covering, shares: NDArray[np.int64], sites: int, solve: Solver, board: int
) -> NDArray[np.int64]:
    answer = np.zeros(len(problem.cost), np.int64)
    for columns, piece in independent_pieces(problem):
        counts = solve(piece)
        assert counts is not None  # with no limit, every gate has a part
        answer[columns] = counts
    if answer @ shares <= SHARES * sites:
        return answer
    unit = np.gcd.reduce(shares)
    if (crowded := solve(limited(problem, shares[None] // unit, [SHARES * sites // unit]))) is None:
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
    shares = np.concatenate([terms.shares(menu) for menu in menus])
    whole = limited(whole, (board == np.arange(len(menus))[:, None]) * shares, [SHARES * terms.size] * len(menus))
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
