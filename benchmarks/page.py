"""What the report costs a run, and how it bears large designs and experiments in Chromium."""

import sys
import time
from unittest.mock import patch

from boardflow.flow import execution
from boardflow.flow.api import run
from measuring import DATA, LINE, ROOT, SCRATCH, SHARED, boardflow, report, timed

sys.path.insert(0, str(ROOT / "tests"))
from oracles.browser import chromium, opened, painted


def seconds(work, *arguments, **options):
    began = time.perf_counter()
    work(*arguments, **options)
    return time.perf_counter() - began


for design in (ROOT / "examples/mac8.blif", DATA / "logic/s5378.bench"):
    run(LINE, design, cache=False)  # loads the kernels
    with patch.object(execution, "page_text", wraps=execution.page_text) as page_text:
        whole = seconds(run, LINE, design, cache=False, out=SCRATCH / "line")
    share = seconds(execution.page_text, *page_text.call_args.args) / whole
    report(f"the report of the line on {design.name}", f"{share:.1%} of {whole:.1f} s", "10%", share < 0.1)

cells = SCRATCH / timed(sys.executable, SHARED / "tools/bookshelf.py", "generate", SCRATCH, 316, 7).output.split()[0]
with chromium() as browser:
    for name, flow, design in (
        ("99,856 cells", "place(analytic)", cells),
        (
            "10,000 branches",
            "let seed = {1..5000} place({random | sequential}) -> best(wirelength)",
            DATA / "qaplib/nug30.dat",
        ),
    ):
        boardflow(flow, design)
        began, path = time.perf_counter(), SCRATCH / "out/report.html"
        page = opened(browser, path)
        painted(page)
        opening = time.perf_counter() - began
        clicks = [page.get_by_label("Zoom in"), page.locator("#congestion"), *page.locator("#branches th button").all()]
        slowest = max(seconds(lambda page=page, one=one: (one.click(), painted(page))) for one in clicks)
        figure = (
            f"{path.stat().st_size / 1e6:.1f} MB; opens in {opening:.1f} s; the slowest click takes {slowest:.1f} s"
        )
        report(f"a page of {name}", figure, "usable", not page.complaints and opening < 5 and slowest < 2)
