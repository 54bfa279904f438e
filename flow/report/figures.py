"""Numbers and choices as text."""

from collections.abc import Mapping


def figure(value: object) -> str:
    if isinstance(value, float):
        digits = 0 if value.is_integer() or abs(value) >= 100_000 else 1 if abs(value) >= 100 else None
        return f"{value:.4g}" if digits is None else f"{value:,.{digits}f}"
    return f"{value:,}" if type(value) is int else "" if value is None else str(value)


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.0f} ms" if seconds < 1 else f"{seconds:.1f} s"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "es" if noun.endswith(("ch", "s")) else "s")


def spell_choices(choices: Mapping[str, object]) -> str:
    return " ".join(f"{name}={value}" for name, value in choices.items())


def change(name: str, before: float | None, after: float) -> str:
    if before is None or before == after:
        return f"{name} {figure(after)}"
    share = f" ({(after - before) / abs(before):+.1%})" if before else ""
    return f"{name} {figure(before)} -> {figure(after)}{share}"
