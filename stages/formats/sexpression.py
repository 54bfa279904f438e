"""KiCad's s-expressions."""


def number(value: float) -> str:
    """Millimetres or degrees, exact to a nanometre."""
    return f"{round(value, 6) + 0.0:.6f}".rstrip("0").rstrip(".")


def quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n").replace("\r", "\\r") + '"'
