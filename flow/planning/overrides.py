"""`--set NAME=VALUE`: which `let` or call an override means."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from ...dsl.errors import Mistake, Place, closest, nearest
from ...dsl.nodes import Atom, Node
from ...dsl.parser import parse

Trail = Sequence[frozenset[str]]  # for each call from the outermost, the names that it answers to


@dataclass(eq=False)
class Override:
    name: str
    value: Node
    place: Place
    matched: list[Place] = field(default_factory=list)
    written: bool = False  # as a `let` of the flow, and not with `--set`

    def argument_of(self, trail: Trail, longest: int) -> tuple[str, ...] | None:
        """The path of the argument, if this names the last call of the trail.

        The leading names may pass through any of the calls that enclose it: `fine.refine.mutate.r`.
        """
        names = self.name.split(".")
        for length in range(1, longest + 1):
            call = names[:-length]
            outer = iter(trail[:-1])
            enclosed = all(any(name in known for known in outer) for name in call[:-1])
            if call and trail and call[-1] in trail[-1] and enclosed:
                return tuple(names[-length:])
        return None


def parse_override(name: str, text: str) -> Override:
    """A value that is not flow text, such as a path, is taken as one string."""
    line = f"{name}={text}"
    place = Place("--set", 1, 1, len(name) or 1, line)
    parsed = parse(" " * (len(name) + 1) + text, "--set")
    if parsed.mistakes and text.startswith(("{", "(", '"', 'f"')):
        raise parsed.mistakes[0]
    if not text.strip():
        raise Mistake(f"`{name}` is given no value", "write `--set NAME=VALUE`", place)
    whole = Atom(text, Place("--set", 1, len(name) + 2, len(text), line), quoted=True)
    return Override(name, whole if parsed.mistakes or not parsed.script.flow else parsed.script.flow, place)


def parse_overrides(settings: Mapping[str, str]) -> dict[str, Override]:
    return {name: parse_override(name, text) for name, text in settings.items()}


def misses(
    overrides: Iterable[Override], lets: set[str], calls: set[str], stages: Collection[str]
) -> Iterator[Mistake]:
    for override in overrides:
        name = override.name
        if len(override.matched) > 1:
            where = ", ".join(map(str, override.matched[:5]))
            remedy = f"put a label before the one you mean, as in `fine: ...`, and set `fine.{name.split('.', 1)[-1]}`"
            yield Mistake(f"`{name}` matches {len(override.matched)} calls: {where}", remedy, override.place)
        elif not override.matched and (close := closest(name, [one for one in lets if "." in one], 0.8)):
            yield Mistake(f"`{name}` matches no `let`", f"did you mean `{close}`?", override.place)
        elif not override.matched and "." in name:
            remedy = "name a label, recipe or stage that the flow itself has, then its argument; "
            yield Mistake(f"`{name}` matches no call", remedy + nearest(name.split(".")[0], calls), override.place)
        elif not override.matched:
            remedy = f"for a call's argument write `STAGE.{name}`; of the `let`s, "
            if name in stages:
                remedy = f"set its arguments as `{name}.ARGUMENT`, and pick its method in a flow; of the `let`s, "
            yield Mistake(f"`{name}` matches no `let`", remedy + nearest(name, lets), override.place)
