"""Two or more runs side by side, from their manifests."""

from collections.abc import Iterator, Mapping

from ..context import Cell, Table
from ..experiments.manifest import Manifest
from ..experiments.statistics import names_in, spread
from ..planning.tree import DESIGN
from .figures import change, figure


def finished_metrics(manifest: Manifest) -> dict[str, float]:
    """The mean of each metric over the branches that reached the end; in a suite, for each design."""
    finished = ((run, f"{run.choices.get(DESIGN)}: " * manifest.suite) for run in manifest.runs if run.status == "ok")
    runs = [{design + name: value for name, value in run.metrics.items()} for run, design in finished]
    return {name: spread([found[name] for found in runs if name in found]).mean for name in names_in(runs)}


def describe(manifest: Manifest) -> dict[str, str]:
    """What could explain a difference, by name."""
    finished = [run for run in manifest.runs if run.status == "ok"]
    seeds = sorted({run.seed for run in finished})
    facts = {"branches": str(len(finished)), "seeds": ", ".join(map(str, seeds[:6])) + ", ..." * bool(seeds[6:])}
    facts |= {f"input {name.rpartition('/')[2]}": digest[:12] for name, digest in manifest.inputs.items()}
    calls: dict[str, dict[str, None]] = {}
    for call in (call for run in finished for call in run.flow.split(" -> ")):
        calls.setdefault(call.partition("(")[0], {})[call] = None
    return facts | {stage: "\n".join(list(found)[:4]) for stage, found in calls.items()} | manifest.versions


def comparison_tables(manifests: Mapping[str, Manifest]) -> Iterator[Table]:
    means = [finished_metrics(manifest) for manifest in manifests.values()]
    rows: list[list[Cell]] = []
    for name in names_in(means):
        first = means[0].get(name)
        cells = (change("", first, m[name]).split("-> ")[-1].strip() if name in m else figure(None) for m in means)
        rows.append([name, *cells])
    yield Table("Metrics (means, where a run has several branches)", ["", *manifests], rows)
    facts = [describe(manifest) for manifest in manifests.values()]
    rows = [[name, *(fact.get(name, "") for fact in facts)] for name in names_in(facts)]
    differing = [row for row in rows if len(set(row[1:])) > 1]
    title = "What differs" if differing else "The flows, inputs, seeds and versions are the same"
    yield Table(title, ["", *manifests] if differing else [], differing)
