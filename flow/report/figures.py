"""Numbers and choices as text."""


def figure(value: object) -> str:
    if isinstance(value, float):
        digits = 0 if value.is_integer() or abs(value) >= 100_000 else 1 if abs(value) >= 100 else None
        return f"{value:.4g}" if digits is None else f"{value:,.{digits}f}"
    return f"{value:,}" if type(value) is int else "" if value is None else str(value)


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.0f} ms" if seconds < 1 else f"{seconds:.1f} s"


def roughly(seconds: float) -> str:
    return (
        f"{seconds:.0f} s"
        if seconds < 100
        else f"{seconds / 60:.0f} min"
        if seconds < 6000
        else f"{seconds / 3600:.1f} h"
    )


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "es" if noun.endswith(("ch", "s")) else "s")


def with_unit(name: str, unit: str) -> str:
    """A name that ends in its unit, such as `top_clock_mhz`, needs no second one."""
    return f"{name} ({unit})" if unit and unit.lower() not in name.split("_") and name != "seconds" else name


def change(name: str, before: float | None, after: float) -> str:
    if before is None or before == after:
        return f"{name} {figure(after)}"
    share = f" ({(after - before) / abs(before):+.1%})" if before else ""
    return f"{name} {figure(before)} -> {figure(after)}{share}"
