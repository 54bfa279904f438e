"""`boardflow stages`."""

import json
import sys
from dataclasses import asdict

from ...dsl.errors import Mistake, nearest, printable
from ..catalogue import Catalogue, MethodHelp, catalogue
from ..context import Table
from ..registry import Registry
from ..report.terminal import make_console, print_table

ALL_ROWS = 10_000


def list_stages(name: str | None, as_json: bool) -> None:
    found = catalogue(Registry())
    for broken in found.broken:
        print(f"warning: {printable(broken)}", file=sys.stderr)
    if name:
        found = narrowed(found, name.replace("(", ".").removesuffix(")"))
    if as_json:
        print(json.dumps(asdict(found)))
    elif name:
        explain(found)
    else:
        overview(found)


def narrowed(found: Catalogue, name: str) -> Catalogue:
    stages = [one for one in found.stages if name in (one.stage, one.method, f"{one.stage}.{one.method}")]
    recipes = [one for one in found.recipes if name in (one.name, *one.name.split("."))]
    if not stages and not recipes:
        known = [*(one.stage for one in found.stages), *(one.name for one in found.recipes)]
        raise Mistake(f"there is no stage or recipe `{name}`", nearest(name, known))
    return Catalogue(stages, recipes)


def title(method: MethodHelp) -> str:
    return method.call + (" *" if method.default and method.method else "")


def overview(found: Catalogue) -> None:
    console = make_console()
    rows = {
        "Stages (* is the default method)": [[title(method), method.headline] for method in found.stages],
        "Recipes": [[recipe.call, recipe.help] for recipe in found.recipes],
    }
    tables = [Table(name, ["call", "what it does"], own) for name, own in rows.items()]
    for table in (*tables, Table("Metrics", ["name", "meaning"], list(found.metrics.items()))):
        print_table(console, table, ALL_ROWS)
        console.print()
    console.print("`boardflow stages NAME` explains one, with its arguments and its figures.")


def explain(found: Catalogue) -> None:
    console = make_console()
    for method in found.stages:
        console.print(method.call + (", the default" if method.default and method.method else ""), style="bold cyan")
        console.print("\n".join(f"  {line}" for line in printable(method.help).split("\n")))
        needs, gives = (", ".join(facets) or "nothing" for facets in (method.needs, method.gives))
        console.print(f"  Needs {needs}; gives {gives}.", style="dim")
        rows = [[a.usage, a.explanation] for a in method.arguments]
        if rows:
            print_table(console, Table("", ["argument", "meaning"], rows), ALL_ROWS)
        if method.figures:
            print_table(console, Table("", ["figure", "meaning"], list(method.figures.items())), ALL_ROWS)
        console.print()
    for recipe in found.recipes:
        console.print(printable(recipe.call), style="bold cyan")
        console.print(printable(f"  {recipe.help}\n  {recipe.body}\n"))
