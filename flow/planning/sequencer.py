"""Put the steps of one branch in order: add what is implied, and check that each gets what it needs."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from ...dsl.errors import Mistake, Place
from ...dsl.nodes import Atom
from ..design import Boards, Facet, Files, Netlist, Pcbs, Placement, Source, surviving
from ..registry import Registry
from ..stage import Stage, signature
from .binding import bind, choose_method
from .steps import Assertion, Located, Loop, Selection, Step, Work
from .tree import Given, Invocation

# The names that the language itself promises, under "What is implied".
READ, WRITE = "read", "write"
IMPLIED: dict[type[Facet], str] = {Netlist: "synth", Boards: "board", Pcbs: "assemble"}


def reading(design: Path) -> Given:
    """The design named on the command line, as the file argument of a `read`."""
    place = Place(str(design))
    return Given(Atom(str(design), place, quoted=True), place)


def reader_for(design: Path, registry: Registry) -> Stage:
    call = Invocation(READ, Place(str(design)), (reading(design),))
    model, arguments = choose_method(call, registry, lambda tree, _: tree)
    return bind(call, model, READ, arguments, lambda tree, _: tree)


class Sequencer:
    def __init__(self, registry: Registry, mistakes: list[Mistake]) -> None:
        self.registry, self.mistakes = registry, mistakes
        self.steps: list[Step] = []
        self.facets: list[type[Facet]] = []
        self.overridden: dict[str, Stage] = {}  # implied stages whose arguments `--set` gave
        self.abstract = self.placed = False  # whether the design is a benchmark, and has ever had a placement
        self.blind = False  # after a call that could not be read, anything may be there
        self.writers: dict[str, tuple[Located, str]] = {}  # that read the boards, and what has changed those since
        self.uses: Counter[tuple[str, str]] = Counter()

    def add_stage(self, stage: Stage, at: Located, implied: bool = False) -> None:
        self.account_for(type(stage), at, implied)
        identity = (stage.stage_name, stage.method_name)
        self.steps.append(
            Work(stage=stage, place=at.place, callers=at.callers, occurrence=self.uses[identity], implied=implied)
        )
        self.uses[identity] += 1

    def account_for(self, model: type[Stage], at: Located, implied: bool = False) -> None:
        """Note what a stage needs and gives. This works for one whose arguments are wrong, too."""
        declared = signature(model.run)
        for kind in IMPLIED:
            if kind in declared.needs or (kind in declared.takes.values() and kind not in declared.gives):
                self.imply(kind)
        self.require(() if implied else declared.needs, f"`{model.stage_name}`", at)
        if Pcbs in declared.gives or (Pcbs in self.facets and Pcbs not in surviving(self.facets, declared.gives)):
            self.writers = {name: (own, by or model.stage_name) for name, (own, by) in self.writers.items()}
        if Pcbs in declared.needs and Files in declared.gives and model.stage_name != WRITE:
            self.writers[model.stage_name] = at, ""
        self.facets = [*surviving(self.facets, declared.gives), *declared.gives]
        self.abstract = model.abstract if Source in declared.gives else self.abstract
        self.placed |= Placement in declared.gives

    def imply(self, kind: type[Facet]) -> None:
        if kind in self.facets or self.blind:
            return
        model = self.registry.implied(IMPLIED[kind])
        for needed in signature(model.run).needs:
            if needed in IMPLIED:
                self.imply(needed)
        # A stage with nothing to do keeps the placement that it could have dropped, so any placement counts.
        if self.placed and not self.abstract if kind is Pcbs else set(signature(model.run).needs) <= set(self.facets):
            self.add_implied(IMPLIED[kind])

    def add_implied(self, name: str) -> None:
        stage = self.overridden.pop(name, None) or self.registry.implied(name)()
        self.add_stage(stage, Located(place=None), implied=True)

    def require(self, needs: Iterable[type[Facet]], who: str, at: Located) -> None:
        missing = [kind for kind in needs if kind not in self.facets]
        if missing and not self.blind:
            deepest = max(missing, key=lambda kind: sum(map(kind.depends_on, missing)))
            noun = deepest.noun or f"`{deepest.__name__}`"
            pronoun = "one" if noun.startswith(("a ", "an ")) else "that"
            message = f"{who} needs {noun}, and nothing before it gives {pronoun}"
            self.mistakes.append(at.locate(Mistake(message, self.way_to(missing))))
        for kind in missing:
            while kind not in self.facets:
                self.facets.append(kind)
                kind = kind.derived_from or kind

    def way_to(self, missing: list[type[Facet]]) -> str:
        """The stages that would give the missing facets."""
        calls: list[str] = []
        have = {*self.facets, Netlist, Boards}
        wanted = list(missing)
        while wanted and len(calls) < 9:
            kind = wanted[0]
            giver = None if kind in have else self.giver_of(kind)
            lacking = [need for need in signature(giver.run).needs if need not in have | {*wanted[:1]}] if giver else []
            if lacking and not set(lacking) & set(wanted[:1]) and len(wanted) < 20:
                wanted = lacking + wanted
                continue
            if giver:
                calls.append(f"{giver.stage_name}({giver.method_name})" if giver.method_name else giver.stage_name)
                have |= set(signature(giver.run).gives)
            wanted.pop(0)
        return f"add `{' -> '.join(calls)} ->` before it" if calls else "this kind of design has none; remove the call"

    def giver_of(self, kind: type[Facet]) -> type[Stage] | None:
        for name in self.registry.stage_names:
            try:
                model = self.registry.load(name)
            except Mistake:
                continue
            declared = signature(model.run)
            if kind in declared.gives and kind not in declared.needs and Source not in declared.gives:
                return model
        return None

    def add_condition(self, step: Assertion | Selection, names: Iterable[str]) -> None:
        self.require_metrics(names, step)
        self.steps.append(step)

    def require_metrics(self, names: Iterable[str], at: Located) -> None:
        metrics, _ = self.registry.metrics
        for name in names:
            if name in metrics:
                needs = signature(metrics[name]).needs
                for kind in IMPLIED.keys() & needs:
                    self.imply(kind)
                self.require(needs, f"the metric `{name}`", at)

    def open_loop(self) -> int:
        """Each lap makes its own boards. Gives the number of the loop's first step."""
        self.facets = [kind for kind in self.facets if kind is not Pcbs]
        return len(self.steps)

    def close_loop(self, start: int, loop: Loop) -> None:
        """Wrap the steps from `start` on in a loop. What they implied comes before it, but for `assemble`."""
        inside = self.steps[start:]
        implied = [one for one in inside if isinstance(one, Work) and one.implied and Pcbs not in one.signature.gives]
        body = tuple(step for step in inside if not any(step is one for one in implied))
        self.steps[start:] = [*implied, replace(loop, body=body)]
        for step in body:  # the second lap starts from what the first one left
            if isinstance(step, Work):
                self.account_for(type(step.stage), step, step.implied)
        self.require_metrics([loop.until.metric] if loop.until else [], loop)

    def finish(self) -> tuple[Step, ...]:
        for name in [name for name in self.overridden if name != WRITE]:  # unneeded, each says so when it runs
            self.add_implied(name)
        if not any(name == WRITE for name, _ in self.uses):
            self.add_implied(WRITE)
        for name, (at, by) in self.writers.items():
            if by:
                message = f"`{by}` changes the boards after `{name}` has written its files from them"
                self.mistakes.append(at.locate(Mistake(message, f"move `{name}` to the end")))
        return tuple(self.steps)
