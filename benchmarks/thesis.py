"""The thesis's experiments, from the flows in examples/thesis: each alternative against the first."""

from boardflow.flow.api import run
from measuring import DATA, ROOT, report

for flow in sorted((ROOT / "examples/thesis").glob("*.flow")):
    result = run(flow, DATA / "qaplib/ste36a.dat", cache=False, keep_designs=False)
    first = result.summary[0]
    report(f"{flow.stem}: {next(iter(first.choices.values()))}", f"mean {first.metrics['wirelength'].mean:.0f}")
    for pair in (pair for pair in result.comparisons if pair.baseline in first.choices.values()):
        shares = ", ".join(
            f"{count / first.runs:.0%} {word}"
            for count, word in ((pair.better, "better"), (pair.same, "same"), (pair.worse, "worse"))
        )
        report(f"  {pair.alternative}", f"{shares}; {pair.difference / first.metrics['wirelength'].mean:+.1%}")
