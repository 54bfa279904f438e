"""The sentence that says what won."""

from collections.abc import Mapping, Sequence
from itertools import dropwhile

from ..planning.computing import Key
from .ranking import Ratio, Standing
from .statistics import CONFIDENCE

MOST_OTHER_KEYS = 2


def spell_choices(choices: Mapping[str, object]) -> str:
    return " ".join(
        f"{name}={value:.6g}" if isinstance(value, float) else f"{name}={value}" for name, value in choices.items()
    )


def share(ratio: float) -> str:
    percent = 100 * abs(ratio - 1)
    return f"{percent:.0f}%" if percent >= 10 else f"{percent:.2g}%"


def gap(ratio: float) -> str:
    return "the same" if ratio == 1 else f"{share(ratio)} {'lower' if ratio < 1 else 'higher'}"


def is_tie(found: Ratio) -> bool:
    return abs(found.ratio - 1) < 1e-12 if found.ratio else not found.better + found.worse


def verdict(standings: Sequence[Standing], keys: Sequence[Key], designs: int, thinned: bool) -> str:
    """The winner against the next best. `designs` is the size of the suite, or 0 without one."""
    if not standings or not standings[0].designs:
        return ""
    if thinned and (designs or not standings[1:]):
        won = f"is the best on {standings[0].won} of the {designs} designs" if designs else "won the race"
        advice = "The race dropped other settings early; `per=` in its `best` compares them all to the end."
        return f"{spell_choices(standings[0].choices)} {won}. {advice}"
    first, second = standings[:2]
    winner, rival = (spell_choices(one.choices) or "the plain flow" for one in (first, second))
    known = [(key, second.ratios[key.name]) for key in keys if key.name in second.ratios]
    differing = list(dropwhile(lambda pair: is_tie(pair[1]), known))
    asides = [f"; on {key.name} it is {gap(1 / found.ratio)}" for key, found in differing if found.ratio]
    if designs and first.designs > second.designs:
        reason = f"it has a result on {first.designs} of the {designs} designs, and {rival} on {second.designs}"
        return f"{winner} ranks first, since {reason}{''.join(asides[:1])}."
    if first.failed < second.failed:
        reason = f"{first.failed} of its {first.runs} runs failed, and {second.failed} of those of {rival}"
        return f"{winner} ranks first, since {reason}{''.join(asides[:1])}."
    if keys and not known:
        return f"Nothing can be said: {winner} and {rival} have no result in common."
    if not differing:
        return f"Nothing wins: {winner} and {rival} come out the same."
    key, found = differing[0]
    count, unit = found.better + found.same + found.worse, "designs" if designs else "seeds"
    tally = f"better on {found.worse} of {count} {unit}"
    if not found.ratio:
        return f"{winner} leads {rival} on {key.name}: it is {tally}. That key can be negative, so it has no ratio."
    lead = f"on {key.name} it is {gap(1 / found.ratio)} than {rival}"
    others, over = "".join(asides[1 : 1 + MOST_OTHER_KEYS]), scope(count, designs)
    if not (found.low and found.high):
        return f"{over}{winner} leads: {lead}{others}. It takes more {unit} to say how sure that is."
    claim = "leads, but that may be chance" if found.low <= 1 <= found.high else "wins"
    evidence = f"{tally}; " * (count > 1) + f"{CONFIDENCE:.0%} interval {gap(1 / found.high)} to {gap(1 / found.low)}"
    return f"{over}{winner} {claim}: {lead} ({evidence}){others}."


def scope(count: int, designs: int) -> str:
    if count < designs:
        return f"Over the {count} of {designs} designs that both finished, "
    return f"Over {count} designs, " if designs > 1 else ""
