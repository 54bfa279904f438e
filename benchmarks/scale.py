"""Time and memory on large designs, beside designs about a tenth of the size."""

from measuring import DATA, boardflow, report

GRAPHS = DATA / "hypergraphs"

for flow, small, large in (
    ("partition(size=800 pins=240)", GRAPHS / "ibm01.hgr", GRAPHS / "ibm10.hgr"),
    ("std.best(effort=0.2)", DATA / "logic/s13207.bench", DATA / "logic/b17.bench"),
):
    for design in (small, large):
        done = boardflow(flow, design)
        stages = ", ".join(
            f"{stage['stage']} {stage['seconds']:.0f}" for stage in done.run["stages"] if stage["seconds"] > 2
        )
        report(
            f"{design.name}, {design.stat().st_size // 1000} kB",
            f"{done.run['metrics']['boards']} blocks, {done.seconds:.0f} s ({stages}), {done.megabytes:.0f} MB",
            "2 GB",
            done.megabytes < 2000,
        )
