"""Packages on one large board, beside the counts recorded for 74xx-liberty; and a large design from end to end.

With `BASELINE` set to a folder that holds another version as `boardflow`, synthesis is timed beside that one's.
"""

import os
from random import Random

from boardflow.flow.api import run
from measuring import DATA, ROOT, SCRATCH, boardflow, report

FLOW = "board(25x25 pins=400) -> partition -> pack -> cover -> place"
RECORDED = {"c432": 37, "c880": 63, "c1908": 58, "s298": 24, "s1196": 114, "s5378": 233}
COUNTER = """module counter(input clk, reset_n, output reg [7:0] q);
  always @(posedge clk or negedge reset_n) if (!reset_n) q <= 0; else q <= q + 1;
endmodule"""
MEMORY_HEAD = "module m(input clk, we, input [14:0] a, input [7:0] d, output reg [7:0] q); reg [7:0] r [0:32767];"
MEMORIES = {
    "RAM": "always @* if (we) r[a] = d; always @* q = r[a];",
    "clocked RAM": "always @(posedge clk) begin if (we) r[a] <= d; q <= r[a]; end",
    "ROM": 'initial $readmemh("words.hex", r); always @* q = r[a];',
}
TIMED = "examples/uart.sv", "examples/vga.v", "examples/td4.v", "examples/cpu.v"
CORES = 6
FARM = f"""module farm(input clk, reset_n, input [7:0] in, output [7:0] out, output [{CORES - 1}:0] strobe);
  wire [{8 * CORES + 7}:0] link;
  assign link[7:0] = in, out = link[{8 * CORES}+:8];
  genvar n;
  for (n = 0; n < {CORES}; n = n + 1) cpu core(clk, reset_n, link[8*n+:8], link[8*n+8+:8], strobe[n]);
endmodule"""

found = {name: run(FLOW, DATA / f"logic/{name}.bench").metrics["packages"] for name in RECORDED}
for name, count in found.items():
    report(f"  {name}", f"{count} packages", f"{RECORDED[name]}", count <= RECORDED[name])
report("ISCAS circuits in all", f"{sum(found.values())} packages", "440", sum(found.values()) <= 440)

(SCRATCH / "counter.v").write_text(COUNTER)
count = run(FLOW, SCRATCH / "counter.v").metrics["packages"]
report("an 8-bit counter", f"{count} packages", "2", count <= 2)
for name, most in (("td4.v", 10), ("sap1.v", 35), ("sap1_ram.v", 35), ("uart.sv", 16)):
    count = run(FLOW, ROOT / "examples" / name).metrics["packages"]
    report(f"examples/{name}", f"{count} packages", f"{most}", count <= most)
for name in ("counter.v", "uart.sv", "vga.v", "cpu.v"):
    gates = "synth(only=00,02,04,08,10,11,20,21,27,32,74,86,174,273)"
    count, plain = (
        run(f"{start} -> {FLOW}", ROOT / "examples" / name).metrics["packages"] for start in ("synth", gates)
    )
    report(f"examples/{name}", f"{count} packages; {plain} from gates and flip-flops alone")

done = boardflow(None, ROOT / "examples/cpu.v").run["metrics"]  # this also compiles
figure = f"{done['packages']} packages on {done['boards']} cards, {done['unrouted']} connections open"
report("examples/cpu.v, routed", figure, "55 on 2", done["packages"] <= 55 and done["boards"] <= 2)

(SCRATCH / "words.hex").write_text("\n".join(f"{byte:x}" for byte in Random(1).randbytes(2**15)))
for name, body in MEMORIES.items():
    (SCRATCH / "memory.v").write_text(f"{MEMORY_HEAD} {body} endmodule")
    done = boardflow(None, SCRATCH / "memory.v")
    figure = f"{done.run['metrics']['packages']} packages, {done.seconds:.1f} s"
    report(f"32 KB of {name}, routed and verified", figure, "30 s", done.seconds < 30)

if earlier := os.environ.get("BASELINE"):
    for design in (*(DATA / f"logic/{name}.bench" for name in RECORDED), *map(ROOT.joinpath, TIMED)):
        new, old = (
            min(boardflow("synth", design, **environment).stage_seconds("synth") for _ in range(2))
            for environment in ({}, {"PYTHONPATH": earlier})
        )
        report(f"synthesis of {design.name}", f"{new:.1f} s, {new / old:.2f} times the baseline's", "1", new <= old)

(SCRATCH / "farm.v").write_text((ROOT / "examples/cpu.v").read_text() + FARM)
done = boardflow(None, SCRATCH / "farm.v")
stages = ", ".join(f"{stage['stage']} {stage['seconds']:.0f}" for stage in done.run["stages"] if stage["seconds"] > 2)
figure = f"{done.run['metrics']['packages']} packages, {done.seconds:.0f} s ({stages}), {done.megabytes:.0f} MB"
report(f"{CORES} CPUs, verified", figure, "about 60 s, 2 GB", done.seconds < 70 and done.megabytes < 2000)
