"""List a flow's branches.

The flow is cut into stretches. Each is unfolded once for each state of knowledge that reaches it, and the branches are
then put together from those pieces. So the cost of checking adds up over the braces, and does not multiply.
"""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby

from ...dsl.errors import Mistake, Mistakes, Place
from .sequencer import READ, WRITE, Known
from .steps import Branch, Decision, Step
from .sweeps import Piece, seed_sweep, stage_sweep
from .tree import MAX_BRANCHES, SEED, ChoiceValue, Fork, Invocation, Series, Tree, forks_in, links_of, walk
from .unfolder import Chooser, Flow, Unfolding

MAX_MISTAKES = 50
Pinned = Callable[[Fork, str], int | None]  # the one option to take at a fork, or None for all


@dataclass(frozen=True)
class Stretch:
    unfold: Callable[[Unfolding], None]
    forks: frozenset[Hashable]
    tree: Tree | None = None


# A `Piece` as a plain tuple, which is several times quicker to make.
Joined = tuple[int, tuple[Step, ...], tuple[Decision, ...], tuple[tuple[str, ChoiceValue], ...], tuple[int, ...], int]


class Branches:
    def __init__(self, flow: Flow, seed: Tree, tree: Tree, implied: Sequence[Invocation] = ()) -> None:
        """`implied` has a call for each implied stage that `--set` names."""
        self.flow = flow
        flow.take_in([tree, *implied])
        self._seed_forks = {fork.key for fork in forks_in(seed)} - {fork.key for fork in forks_in(tree)}
        reading = next((call for call in implied if call.name == READ), None)
        own_read = any(isinstance(node, Invocation) and node.name == READ for node in walk(tree))
        named = bool(flow.design or (reading and any(argument.name == "file" for argument in reading.arguments)))
        self.has_design = own_read or named
        self.trees = [seed, *filter(None, [flow.design]), *implied, tree]
        self._stretches = [self._stretch(partial(Unfolding.take_seed, tree=seed), seed)]
        if named and not own_read:
            call = reading or Invocation(READ, flow.design.place if flow.design else Place(""))
            self._stretches.append(self._stretch(partial(Unfolding.follow, tree=call, implied=True), call))
        elif not own_read:
            self._stretches.append(Stretch(Unfolding.go_blind, frozenset()))
        calls = [call for call in implied if call.name != READ]
        overriding = [self._stretch(partial(Unfolding.override_implied, call=call), call) for call in calls]
        self._stretches += [one for one, call in zip(overriding, calls, strict=True) if call.name != "write"]
        for forked, links in groupby(links_of(tree), lambda link: bool(self._forks_of(link))):
            for link in links if forked else [Series(tuple(links))]:
                self._stretches.append(self._stretch(partial(Unfolding.follow, tree=link), link))
        self._stretches += [one for one, call in zip(overriding, calls, strict=True) if call.name == "write"]
        self._stretches.append(Stretch(Unfolding.finish, frozenset()))

    @property
    def seed_names(self) -> set[str]:
        """Of the choices that only decide the seed, as in `let seed = (10 * $run)`."""
        return {SEED, *(name for key, name in self.flow.names.items() if key in self._seed_forks)}

    def _forks_of(self, tree: Tree) -> frozenset[Hashable]:
        reads = any(isinstance(node, Invocation) and node.name == READ for node in walk(tree))
        reads |= any(fork.key in self.flow.replaced for fork in forks_in(tree))
        trees = [tree, self.flow.design] if reads and self.flow.design else [tree]
        return frozenset(fork.key for one in trees for fork in forks_in(one))

    def _stretch(self, unfold: Callable[[Unfolding], None], tree: Tree) -> Stretch:
        return Stretch(unfold, self._forks_of(tree), tree)

    def one(self, choose: Chooser, mistakes: list[Mistake]) -> Branch:
        return self.all(mistakes, choose)[0]

    def all(self, mistakes: list[Mistake], pinned: Pinned | None = None) -> list[Branch]:
        """In the order of an odometer, the last fork fastest."""
        states = States()
        pieces: list[Joined] = [(states.number(Known()), (), (), (), (), 0)]
        seen: frozenset[Hashable] = frozenset()
        for stretch in self._stretches:
            again, longer = stretch.forks & seen, []
            ways: dict[Hashable, list[Piece]] = {}
            for known, steps, decisions, choices, decided, seed in pieces:
                earlier = tuple(one for one in decisions if one.key in again) if again else ()
                if (onward := ways.get((known, earlier))) is None:
                    found = self._ways(stretch, states, known, dict(earlier), pinned, mistakes)
                    onward = ways[known, earlier] = list(found)
                for way in onward:
                    marks = decided + tuple(len(choices) + mark for mark in way.decided) if way.decided else decided
                    made = decisions + way.decisions, choices + way.choices
                    longer.append((way.known, steps + way.steps, *made, marks, seed or way.seed))
                if len(longer) > MAX_BRANCHES:
                    raise Mistake(f"this flow has at least {len(longer):,} branches", f"the limit is {MAX_BRANCHES:,}")
            pieces, seen = longer, seen | stretch.forks
        return [
            Branch(steps, seed, dict(choices), decisions, decided)
            for _, steps, decisions, choices, decided, seed in pieces
        ]

    def name_forks(self) -> None:
        """Forks of one name are numbered as the branches meet them, and the last stretch changes fastest."""
        self.one(lambda *_: 0, [])
        for stretch in reversed(self._stretches):
            if any(fork is not inner for fork in forks_in(stretch.tree or Series(())) for inner in forks_in(fork)):
                self.all([], partial(first_outside, stretch))

    def _ways(
        self,
        stretch: Stretch,
        states: "States",
        known: int,
        earlier: Mapping[Hashable, int],
        pinned: Pinned | None,
        mistakes: list[Mistake],
    ) -> Iterator[Piece]:
        dials: list[list[int]] = []  # position and size
        met = 0

        def choose(fork: Fork, name: str) -> int:
            nonlocal met
            if pinned and (option := pinned(fork, name)) is not None:
                return option
            if met == len(dials):
                dials.append([0, len(fork.options)])
            met += 1
            return dials[met - 1][0]

        for number in range(MAX_BRANCHES + 1):
            met, walked = 0, Unfolding(self.flow, states.known[known], earlier, choose, mistakes)
            stretch.unfold(walked)
            decisions = tuple(map(Decision._make, list(walked.settled.items())[len(earlier) :]))
            after, choices = states.number(walked.sequencer.known), tuple(walked.choices.items())
            steps, decided = tuple(walked.sequencer.steps), tuple(walked.decided)
            piece = Piece(after, steps, decisions, choices, decided, walked.seed or 0)
            if not (number or pinned or earlier or mistakes) and (sweep := shortcut(stretch, walked, piece)):
                yield from sweep
                return
            yield piece
            if len(mistakes) > 20 * MAX_MISTAKES:
                mistakes[:] = Mistakes(mistakes).each()[:MAX_MISTAKES]
            while dials and dials[-1][0] + 1 == dials[-1][1]:
                dials.pop()
            if not dials:
                return
            dials[-1][0] += 1

    def samples(self, mistakes: list[Mistake]) -> list[Branch]:
        """Branches that between them take every option of every fork, and both ends of every range."""
        visits: dict[Hashable, int] = {}
        sizes: dict[Hashable, int] = {}

        def choose(fork: Fork, _: str) -> int:
            sizes[fork.key] = 2 if fork.ordered else len(fork.options)
            turn = visits.get(fork.key, 0) % sizes[fork.key]
            visits[fork.key] = visits.get(fork.key, 0) + 1
            return turn * (len(fork.options) - 1) if fork.ordered else turn

        found = [self.one(choose, mistakes)]
        while any(visits[key] < size for key, size in sizes.items()) and len(found) < 1000:
            found.append(self.one(choose, mistakes))
        return found


def first_outside(stretch: Stretch, fork: Fork, _: str) -> int | None:
    return None if fork.key in stretch.forks else 0


def shortcut(stretch: Stretch, walked: Unfolding, first: Piece) -> list[Piece] | None:
    """All ways through a stretch, where they follow from the first."""
    if not first.decisions or walked.sequencer.known.stopped:
        return None
    if walked.seed is not None:
        return seed_sweep(first, stretch.tree) if isinstance(stretch.tree, Fork) else None
    if (
        walked.binder
        and walked.binder.call is stretch.tree
        and first.steps
        and walked.binder.call.name not in (READ, WRITE)
    ):
        return stage_sweep(first, walked.binder)
    return None


class States:
    """Numbers for the states of knowledge, which are quicker to look up."""

    def __init__(self) -> None:
        self.known: list[Known] = []
        self._numbers: dict[Known, int] = {}

    def number(self, known: Known) -> int:
        number = self._numbers.setdefault(known, len(self.known))
        if number == len(self.known):
            self.known.append(known)
        return number
