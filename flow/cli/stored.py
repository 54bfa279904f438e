"""`boardflow compare` and `boardflow cache`: what earlier runs left."""

import json
from collections.abc import Sequence
from pathlib import Path

from ...dsl.errors import Mistake
from ..experiments.manifest import read_manifest
from ..report.comparison import comparison_tables, describe, finished_metrics
from ..report.figures import counted
from ..report.terminal import make_console, print_table
from ..running.cache import Cache, parse_size


def compare_runs(names: Sequence[str], as_json: bool) -> None:
    if not names[1:]:
        raise Mistake("`compare` needs two runs or more", "run each with its own --out, then name those folders")
    labels = [name if names.count(name) == 1 else f"{name} ({number})" for number, name in enumerate(names, 1)]
    manifests = {label: read_manifest(Path(name)) for label, name in zip(labels, names, strict=True)}
    if as_json:
        listed = [{"run": name, "metrics": finished_metrics(m), "facts": describe(m)} for name, m in manifests.items()]
        print(json.dumps({"runs": listed}))
        return
    for table in comparison_tables(manifests):
        print_table(make_console(), table)


def tend_cache(action: str, size: str | None, as_json: bool) -> None:
    cache = Cache.from_environment()
    if size and action != "prune":
        raise Mistake("--size goes with `prune`", f"write `boardflow cache prune --size {size}`")
    freed = (
        0 if action == "show" else cache.prune(0 if action == "clear" else parse_size(size) if size else cache.limit)
    )
    files = list(cache.files())
    results, total = sum(not Path(path).suffix for _, _, path in files), sum(size for _, size, _ in files)
    if as_json:
        figures = {"results": results, "bytes": total, "limit": cache.limit, "freed": freed}
        print(json.dumps({"folder": str(cache.folder), **figures}))
        return
    if action != "show":
        print(f"Freed {freed / 1e6:,.1f} MB.")
    print(f"{cache.folder}: {counted(results, 'result')}, {total / 1e6:,.1f} MB of {cache.limit / 1e6:,.0f} MB")
