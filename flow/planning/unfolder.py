"""Settle each fork of a tree, and so turn it into one branch."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from ...dsl.errors import Mistake
from ...dsl.nodes import Atom
from ..registry import Registry
from ..stage import Stage
from . import keywords
from .binding import bind, choose_method
from .inliner import SEED
from .sequencer import IMPLIED, READ, WRITE, Sequencer, reader_for, reading
from .steps import Assertion, Branch, Located, Loop, Selection
from .tree import AlreadyReported, Broken, ChoiceValue, Fork, Invocation, Series, Tree, label_of, walk

Chooser = Callable[[Fork, str], int]  # which option of a fork, given the fork and its name


class Unfolder:
    """What all branches of one flow share."""

    def __init__(
        self, tree: Tree, seed: Tree, design: Path | None, registry: Registry, implied: Sequence[Tree] = ()
    ) -> None:
        """`implied` has a call for each implied stage that `--set` names."""
        self.implied = {call.name: call for call in implied if isinstance(call, Invocation)}
        self.tree, self.seed, self.design, self.registry = tree, seed, design, registry
        self.reads = has_read(tree)
        self.names: dict[Hashable, str] = {}
        self.stages: dict[Invocation, Stage] = {}  # those of calls without a fork, which all branches share
        calls = (node for node in walk(tree) if isinstance(node, Invocation))
        self.steady = {call for call in calls if not any(isinstance(node, Fork) for node in walk(call))}

    def name_of(self, fork: Fork, suggested: str) -> str:
        if fork.key not in self.names:
            base = fork.name or suggested
            candidates = (base if number == 1 else f"{base}_{number}" for number in count(1))
            self.names[fork.key] = next(name for name in candidates if name not in self.names.values())
        return self.names[fork.key]

    def unfold(self, choose: Chooser, mistakes: list[Mistake]) -> Branch:
        return Unfolding(self, choose, mistakes).branch()


class Unfolding:
    """One walk through the tree."""

    def __init__(self, shared: Unfolder, choose: Chooser, mistakes: list[Mistake]) -> None:
        self.shared, self.choose, self.mistakes = shared, choose, mistakes
        self.metrics = shared.registry.metric_names
        self.sequencer = Sequencer(shared.registry, mistakes)
        self.settled: dict[Hashable, int] = {}
        self.choices: dict[str, ChoiceValue] = {}
        self.loops = 0

    def branch(self) -> Branch:
        seed = self.seed()
        if not self.shared.reads:
            self.read_design()
        self.bind_implied(*IMPLIED.values())
        self.follow(self.shared.tree)
        self.bind_implied(WRITE)
        return Branch(self.sequencer.finish(), seed, self.choices)

    def pick(self, tree: Tree, name: str) -> Tree:
        while isinstance(tree, Fork):
            if tree.key not in self.settled:
                unique = self.shared.name_of(tree, name)
                self.settled[tree.key] = self.choose(tree, unique)
                self.choices[unique] = tree.labels[self.settled[tree.key]]
            tree = tree.option(self.settled[tree.key])
        return tree

    def seed(self) -> int:
        value = self.pick(self.shared.seed, SEED)
        if isinstance(value, Atom) and isinstance(number := label_of(value.text), int):
            return number
        if not isinstance(value, Broken):
            remedy = "write `let seed = 7`, or `let seed = {1..20}` to repeat over seeds"
            self.mistakes.append(Mistake("the seed must be a whole number", remedy, getattr(value, "place", None)))
        return 0

    def bind_implied(self, *names: str) -> None:
        for call in filter(None, map(self.shared.implied.get, names)):
            with self.reporting(call):
                model, arguments = choose_method(call, self.shared.registry, self.pick)
                self.sequencer.overridden[call.name] = bind(call, model, call.name, arguments, self.pick)

    @contextmanager
    def reporting(self, call: Invocation) -> Iterator[None]:
        try:
            yield
        except AlreadyReported:
            pass
        except Mistake as mistake:
            self.mistakes.append(mistake.located(call.place, call.callers))

    def read_design(self) -> None:
        if self.shared.design and READ in self.shared.implied:
            self.follow(self.shared.implied[READ])
            return
        try:
            if not self.shared.design:
                raise AlreadyReported
            self.sequencer.add_stage(
                reader_for(self.shared.design, self.shared.registry), Located(place=None), implied=True
            )
        except AlreadyReported:
            self.sequencer.blind = True
        except Mistake as mistake:
            self.mistakes.append(mistake)
            self.sequencer.blind = True

    def follow(self, tree: Tree) -> None:
        tree = self.pick(tree, first_stage(tree) if isinstance(tree, Fork) else "")
        if isinstance(tree, Series):
            for link in tree.links:
                self.follow(link)
        elif not isinstance(tree, Invocation):
            self.sequencer.blind = True
        else:
            with self.reporting(tree):
                self.call(tree)

    def call(self, call: Invocation) -> None:
        at: dict[str, Any] = {"place": call.place, "callers": call.callers}
        if call.name == "assert":
            bounds = keywords.read_assertion(call, self.metrics, self.pick)
            self.sequencer.add_condition(Assertion(bounds=bounds, **at), (bound.metric for bound in bounds))
        elif call.name == "best":
            if self.loops:
                raise call.mistake("`best` cannot stand inside `repeat`", "move it after the loop")
            names, trials = keywords.read_best(call, self.metrics, self.pick)
            settled = tuple(self.settled.items())
            self.sequencer.add_condition(
                Selection(metrics=names, trials=trials, site=call, settled=settled, **at), names
            )
        elif call.name == "repeat":
            self.repeat(call)
        elif call.name != "skip":
            self.stage(call)
        elif call.arguments:
            raise call.mistake("`skip` takes no arguments", "remove them")

    def repeat(self, call: Invocation) -> None:
        start = self.sequencer.open_loop()
        try:
            settings, until = keywords.read_repeat(call, self.metrics, self.pick)
        finally:
            self.loops += 1
            self.follow(call.body or Series(()))
            self.loops -= 1
        loop = Loop(
            body=(), most=settings.max, until=until, stable=bool(settings.until), place=call.place, callers=call.callers
        )
        self.sequencer.close_loop(start, loop)

    def stage(self, call: Invocation) -> None:
        at = Located(place=call.place, callers=call.callers)
        if known := self.shared.stages.get(call):
            self.sequencer.add_stage(known, at)
            return
        was_blind, self.sequencer.blind = self.sequencer.blind, True
        model, arguments = choose_method(self.with_design(call), self.shared.registry, self.pick)
        self.sequencer.blind = was_blind
        try:
            title = f"{call.name}({model.method_name})" if model.method_name else call.name
            stage = bind(call, model, title, arguments, self.pick)
        except (Mistake, AlreadyReported):
            self.sequencer.account_for(model, at)
            raise
        if call in self.shared.steady:
            self.shared.stages[call] = stage
        self.sequencer.add_stage(stage, at)

    def with_design(self, call: Invocation) -> Invocation:
        """A design named on the command line takes the place of the file of the flow's own `read`."""
        if call.name != READ or not self.shared.design:
            return call
        methods = self.shared.registry.methods(READ)
        bare = [one for one in call.arguments[:1] if not one.name]
        forced = [one for one in bare if isinstance(one.value, Atom) and one.value.text.lower() in methods]
        named = [argument for argument in call.arguments if argument.name not in ("", "file")]
        return replace(call, arguments=(*forced, reading(self.shared.design), *named))


def has_read(tree: Tree) -> bool:
    return any(isinstance(node, Invocation) and node.name == READ for node in walk(tree))


def first_stage(fork: Fork) -> str:
    """A name for a what-if over chains that has no label."""
    return next((node.name for node in walk(fork) if isinstance(node, Invocation) and node.name != "skip"), "flow")
