"""Write the reference pages from the declarations: `python docs/generate.py`."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from pathlib import Path

from boardflow.flow.catalogue import ArgumentHelp, catalogue
from boardflow.flow.registry import Registry
from boardflow.library.loading import load_library

ORIGIN = "`python docs/generate.py` writes this page from the declarations."


def table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> Iterator[str]:
    yield ""
    for row in (columns, ["---"] * len(columns), *rows):
        yield "| " + " | ".join(str(cell).replace("|", "\\|") for cell in row) + " |"


def arguments_table(arguments: Sequence[ArgumentHelp]) -> Iterator[str]:
    if arguments:
        yield from table(["Argument", "Meaning"], ([f"`{one.usage}`", one.explanation] for one in arguments))


def stages_page() -> Iterator[str]:
    found = catalogue(Registry())
    yield f"# Stages and recipes\n\n{ORIGIN} `boardflow stages NAME` shows the same, and plugins too."
    yield "An argument is shown with its default, and `[name=]` may be left out.\n\n## Recipes"
    yield from table(["Recipe", "Does", "Is"], ([f"`{one.call}`", one.help, f"`{one.body}`"] for one in found.recipes))
    for stage, group in groupby(found.stages, lambda method: method.stage):
        methods = list(group)
        common = [one for one in methods[0].arguments if all(one in other.arguments for other in methods)] * (
            len(methods) > 1
        )
        yield f"\n## `{stage}`" + "\n\nEvery method takes:" * bool(common)
        yield from arguments_table(common)
        for method in methods:
            yield "\n" + f"**`{method.call}`**{', the default' * method.default}. " * bool(method.method) + method.help
            yield from arguments_table([one for one in method.arguments if one not in common])


def parts_page() -> Iterator[str]:
    library = load_library()[0]
    yield f"# Parts\n\n{ORIGIN} Each part also comes as HCT and LS, and in SOIC. [The library](library.md) takes more."
    parts = sorted(library.parts.items(), key=lambda entry: (len(entry[0]), entry[0]))
    yield from table(
        ["Part", "What", "Function", "Footprint", "Pins of a section", "Shared pins"],
        (
            [
                name,
                part.description,
                f"`{part.function}`",
                part.footprint,
                " ".join(part.sections[0]),
                " ".join(part.shared),
            ]
            for name, part in parts
        ),
    )
    yield "\n## Board forms"
    yield from table(
        ["Form", "Size in mm", "Connector"],
        ([f"`{name}`", f"{form.width:g} by {form.height:g}", form.connector] for name, form in library.forms.items()),
    )


def pages() -> dict[str, str]:
    return {name: "\n".join(page()) + "\n" for name, page in (("stages.md", stages_page), ("parts.md", parts_page))}


if __name__ == "__main__":
    for name, text in pages().items():
        Path(__file__).with_name(name).write_text(text, "utf-8", newline="\n")
