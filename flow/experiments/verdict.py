"""The sentence that says what won."""

from collections.abc import Mapping, Sequence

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


def verdict(standings: Sequence[Standing], keys: Sequence[Key], suite: bool) -> str:
    """The winner against the next best."""
    if not standings or not standings[0].designs:
        return ""
    first, second = standings[:2]
    winner, rival = (spell_choices(one.choices) or "the plain flow" for one in (first, second))
    if first.designs > second.designs and suite:
        return f"{winner} wins: it has a result on {first.designs} of the designs, and {rival} on {second.designs}."
    if first.failed < second.failed:
        return (
            f"{winner} wins: {first.failed} of its {first.runs} runs failed, and {second.failed} of those of {rival}."
        )
    known = [(key, second.ratios[key.name]) for key in keys if key.name in second.ratios]
    deciding = next((number for number, (_, found) in enumerate(known) if abs(found.ratio - 1) > 1e-12), None)
    if deciding is None:
        return f"Nothing wins: {winner} and {rival} come out the same."
    (key, found), later = known[deciding], known[deciding + 1 :][:MOST_OTHER_KEYS]
    count, unit = found.better + found.same + found.worse, "designs" if suite else "seeds"
    sure = found.low is not None and found.high is not None and not found.low <= 1 <= found.high
    claim = "wins" if sure else "leads, but that may be chance" if count > 1 else "leads"
    over = f"Over {count} {unit}, " if count > 1 else ""
    others = "".join(f"; on {other.name} it is {gap(1 / ratio.ratio)}" for other, ratio in later)
    lead = f"on {key.name} it is {gap(1 / found.ratio)} than {rival}"
    return f"{over}{winner} {claim}: {lead}{evidence(found, unit)}{others}."


def evidence(found: Ratio, unit: str) -> str:
    if not (found.low and found.high):
        return f", and it takes more {unit} in common to say how sure that is"
    count = found.better + found.same + found.worse
    ends = f"{gap(1 / found.high)} to {gap(1 / found.low)}"
    return f" (better on {found.worse} of the {count}; {CONFIDENCE:.0%} interval {ends})"
