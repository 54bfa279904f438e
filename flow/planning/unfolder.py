"""Settle the forks of a stretch of a tree, and so turn it into steps."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from typing import Any

from ...dsl.errors import Mistake, Mistakes
from ...dsl.nodes import Atom
from ..stage import Stage
from . import keywords
from .binding import Binder, bind, choose_method
from .computing import Key, computed, interpolated
from .designs import with_design
from .remedies import call_of
from .sequencer import READ, Known, Sequencer, Shared, Stop
from .steps import Assertion, Attempt, Bound, Conditional, Located, Loop, Selection
from .tree import (
    DESIGN,
    SEED,
    AlreadyReported,
    Broken,
    ChoiceValue,
    Computation,
    DesignName,
    Fork,
    Interpolation,
    Invocation,
    Series,
    Tree,
    forks_in,
    label_of,
    walk,
)  # fmt: skip

Chooser = Callable[[Fork, str], int]  # which option of a fork, given the fork and its name


@dataclass
class Flow(Shared):
    """What all branches of one flow share."""

    design: Atom | Fork | None = None  # as the command line names it
    more_sources: tuple[Atom, ...] = ()  # its further files
    names: dict[Hashable, str] = field(default_factory=dict)  # of the forks
    stages: dict[Invocation, Stage | None] = field(default_factory=dict)  # for the calls without a fork
    warnings: list[Mistake] = field(default_factory=list)
    suite: bool = False
    replaced: frozenset[Hashable] = frozenset()  # the flow's own suites, where the command line names the design

    def take_in(self, trees: Sequence[Tree]) -> None:
        calls = [node for tree in trees for node in walk(tree) if isinstance(node, Invocation)]
        self.stages = {call: None for call in calls if call.name != READ and not any(map(varies, walk(call)))}
        suites = [fork for call in calls if call.name == READ for fork in forks_in(call) if fork.files]
        if self.design:
            self.replaced, suites = frozenset(fork.key for fork in suites), list(forks_in(self.design))
        self.names = {fork.key: DESIGN for fork in suites}
        self.suite = bool(self.names)

    def name_of(self, fork: Fork, suggested: str) -> str:
        if fork.key not in self.names:
            base = fork.name or suggested
            candidates = (base if number == 1 else f"{base}_{number}" for number in count(1))
            self.names[fork.key] = next(name for name in candidates if name not in self.names.values())
        return self.names[fork.key]


def varies(node: Tree) -> bool:
    return isinstance(node, Fork | DesignName)


class Unfolding:
    """One walk through a stretch, from what is known before it."""

    def __init__(
        self, flow: Flow, known: Known, earlier: Mapping[Hashable, int], choose: Chooser, mistakes: list[Mistake]
    ) -> None:
        self.flow, self.choose, self.mistakes = flow, choose, mistakes
        self.sequencer = Sequencer(flow, known, mistakes)
        self.settled = dict(earlier)
        self.choices: dict[str, ChoiceValue] = {}
        self.decided: list[int] = []  # how many choices come before each `best`
        self.unnamed: list[tuple[str, str]] = []  # choices that are named after an argument, and that name
        self.seed: int | None = None
        self.laps = 1
        self.binder: Binder | None = None  # of the last stage

    def settle(self, tree: Tree, name: str) -> Tree:
        if self.flow.design and isinstance(tree, Fork) and tree.key in self.flow.replaced:
            tree = self.flow.design
        while isinstance(tree, Fork):
            if tree.key not in self.settled:
                unique = self.flow.name_of(tree, name)
                self.settled[tree.key] = self.choose(tree, unique)
                self.choices[unique] = tree.labels[self.settled[tree.key]]
                self.unnamed += [] if tree.name else [(unique, name)]
            tree = tree.option(self.settled[tree.key])
        return tree

    def pick(self, tree: Tree, name: str) -> Tree:
        tree = self.settle(tree, name)
        if isinstance(tree, Computation):
            name, before = tree.name or name, len(self.unnamed)
            value = computed(tree, lambda operand: self.pick(operand, name))
            own = [unique for unique, suggested in self.unnamed[before:] if suggested == name]
            if len(own) == 1:  # `r=({1..3} * 2)` is tabulated with the values that `r` gets
                self.choices[own[0]] = label_of(value.text)
            return value
        if isinstance(tree, Interpolation):
            return interpolated(tree, lambda piece: self.pick(piece, name))
        if isinstance(tree, DesignName):
            if not (self.sequencer.known.design or self.sequencer.known.blind):
                raise Mistake("`$design` has no value before `read`", "define it with `let`", tree.place)
            return Atom(self.sequencer.known.design or DESIGN, tree.place, quoted=True)
        return tree

    def take_seed(self, tree: Tree) -> None:
        self.seed = 0
        with self.reporting(None):
            value = self.pick(tree, SEED)
            if isinstance(value, Atom) and isinstance(number := label_of(value.text), int):
                self.seed = number
            elif not isinstance(value, Broken):
                remedy = "write `let seed = 7`, or `let seed = {1..20}` to repeat over seeds"
                raise Mistake("the seed must be a whole number", remedy, getattr(value, "place", None))

    def override_implied(self, call: Invocation) -> None:
        with self.reporting(call):
            model, arguments = choose_method(call, self.flow.registry, self.pick)
            stage, known = bind(call, model, call.name, arguments, self.pick), self.sequencer.known
            self.sequencer.known = known._replace(overridden=(*known.overridden, stage))

    def finish(self) -> None:
        with suppress(Stop):
            self.sequencer.finish()
            return
        self.sequencer.finish()

    @contextmanager
    def reporting(self, call: Invocation | None) -> Iterator[None]:
        try:
            yield
        except (AlreadyReported, Stop):
            pass
        except Mistake as mistake:
            self.mistakes.append(mistake.located(call.place, call.callers) if call else mistake)

    def go_blind(self) -> None:
        self.sequencer.known = self.sequencer.known._replace(blind=True)

    def follow(self, tree: Tree, implied: bool = False) -> None:
        if self.sequencer.known.stopped:
            return
        if isinstance(tree, Fork):
            self.follow(self.settle(tree, self.flow.names.get(tree.key) or first_stage(tree)))
        elif isinstance(tree, Series):
            for link in tree.links:
                self.follow(link)
        elif not isinstance(tree, Invocation):
            self.go_blind()
        else:
            with self.reporting(tree):
                self.call(tree, implied)

    def call(self, call: Invocation, implied: bool) -> None:
        at: dict[str, Any] = {"place": call.place, "callers": call.callers}
        if call.name == "assert":
            bounds = self.bounds(call, keywords.read_bounds(call, self.pick))
            self.sequencer.steps.append(Assertion(bounds=bounds, **at))
        elif call.name == "best":
            self.best(call)
        elif call.name == "repeat":
            self.repeat(call)
        elif call.name in ("if", "try") and (call.body or call.name not in self.flow.registry.stage_names):
            self.alternatives(call)
        elif call.name != "skip":
            self.stage(call, implied)
        elif call.arguments:
            raise call.mistake("`skip` takes no arguments", "remove them")

    def bounds(self, call: Invocation, written: Sequence[keywords.WrittenBound]) -> tuple[Bound, ...]:
        at, bounds, mistakes = Located(place=call.place, callers=call.callers), [], []
        for one in written:
            try:
                bounds.append(one.against(self.sequencer.require_metric(one.metric, at, one.place)))
            except Mistake as mistake:
                mistakes.append(mistake)
        if mistakes:
            raise Mistakes(mistakes)
        return tuple(bounds)

    def best(self, call: Invocation) -> None:
        if self.sequencer.depth:
            raise call.mistake("`best` cannot stand inside `repeat`, `if` or `try`", "move it after the brackets")
        keys, settings = keywords.read_best(call, self.pick, lambda tree: self.settle(tree, "best"))
        step = Selection(keys=keys, site=call, place=call.place, callers=call.callers, **dict(settings))
        for key in keys:
            self.require_key(key, step)
        self.sequencer.steps.append(step)
        self.decided.append(len(self.choices))

    def require_key(self, key: Key, step: Selection) -> None:
        for atom in key.metrics:
            figure = self.sequencer.require_metric(atom.text, step, atom.place)
            if atom is key.formula and figure.better == "higher" and not key.highest:
                message = f"this takes the lowest `{key}`, though higher is better"
                self.flow.warnings.append(Mistake(message, f"did you mean `-{key}`?", atom.place, step.callers))

    def repeat(self, call: Invocation) -> None:
        follow, outer = partial(self.follow, call.body or Series(())), self.laps
        try:
            settings, written = keywords.read_repeat(call, self.pick)
            self.laps *= settings.max
            if self.laps > keywords.MAX_LAPS >= outer:
                remedy = f"the limit is {keywords.MAX_LAPS:,}; lower a `max`"
                raise call.mistake(f"with the loops round it, this one has {self.laps:,} laps", remedy)
        finally:
            body, self.laps = self.sequencer.loop_body(follow), outer
        until = self.bounds(call, [written])[0] if written else None
        at: dict[str, Any] = {"place": call.place, "callers": call.callers}
        self.sequencer.steps.append(Loop(body=body, most=settings.max, until=until, stable=bool(settings.until), **at))

    def alternatives(self, call: Invocation) -> None:
        example = "if(unrouted>0) [ route(layers=4) ]" if call.name == "if" else "try [ pack(exact) ] else [ pack ]"
        if not call.body:
            raise call.mistake(f"`{call.name}` needs a chain in square brackets", f"write, say, `{example}`")
        try:
            if call.name == "try" and (call.arguments or not call.otherwise):
                remedy = f"write, say, `{example}`; `else [ skip ]` goes on without the first chain"
                raise call.mistake("`try` takes no arguments, and needs an `else`", remedy)
            bounds = self.bounds(call, keywords.read_bounds(call, self.pick)) if call.name == "if" else ()
        finally:
            follows = [partial(self.follow, arm or Series(())) for arm in (call.body, call.otherwise)]
            body, otherwise = self.sequencer.arms(follows)
        both: dict[str, Any] = {"body": body, "otherwise": otherwise, "place": call.place, "callers": call.callers}
        self.sequencer.steps.append(Conditional(bounds=bounds, **both) if bounds else Attempt(**both))

    def stage(self, call: Invocation, implied: bool) -> None:
        at, registry = Located(place=None if implied else call.place, callers=call.callers), self.flow.registry
        if not (stage := self.flow.stages.get(call)):
            try:
                named = self.flow.design, self.flow.more_sources
                given = with_design(call, *named, registry.methods(READ)) if call.name == READ else call
                model, arguments = choose_method(given, registry, self.pick)
            except (Mistake, AlreadyReported):
                self.go_blind()
                raise
            try:
                self.binder = Binder(call, model, call_of(model))
                self.binder.assign(arguments)
                stage = self.binder.build(model, self.pick)
            except (Mistake, AlreadyReported):
                self.sequencer.account_for(model, at)
                raise
            if call in self.flow.stages:
                self.flow.stages[call] = stage
        self.sequencer.add_stage(stage, at, implied)


def first_stage(fork: Fork) -> str:
    """A name for a what-if over chains that has no label."""
    calls = (node.name for node in walk(fork) if isinstance(node, Invocation))
    return next((name for name in calls if name not in ("skip", "if", "try")), "flow")
