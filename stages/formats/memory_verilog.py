"""The body of a memory chip's Verilog module, and the lines that fill a ROM."""

from collections.abc import Iterator

from ...flow.design import Bytes
from ...library.functions import DATA_PINS, Memory
from ...library.models import PartTiming

LINE_BYTES = 32


def memory_lines(memory: Memory, pins: dict[str, int], limits: PartTiming) -> Iterator[str]:
    address, data = ("{" + ", ".join(f"p{pins[pin]}" for pin in own[::-1]) + "}" for own in (memory.address, DATA_PINS))
    reading = f"!p{pins['cen']} && !p{pins['oen']}" + f" && p{pins.get('wen')}" * memory.writable
    access, enabling = (round(1000 * limits.delay(pin, "q0")) for pin in ("a0", "wen" if memory.writable else "oen"))
    yield f"  reg [7:0] words [0:{2**memory.address_bits - 1}];"
    yield f"  wire [7:0] word = words[{address}];"
    yield f"  task load(input integer first, input [{8 * LINE_BYTES - 1}:0] bytes); integer n;"
    yield f"    for (n = 0; n < {LINE_BYTES}; n = n + 1) words[first + n] = bytes[8 * ({LINE_BYTES - 1} - n) +: 8];"
    yield "  endtask"
    if memory.writable:
        writing = f"p{pins['cen']} === 0 && p{pins['wen']} === 0"
        yield f"  integer n; initial for (n = 0; n < {2**memory.address_bits}; n = n + 1) words[n] = 0;"
        yield f"  always @* if ({writing}) words[{address}] <= {data};"
    yield "`ifdef RACK_DELAYS"
    yield f"  wire [7:0] #({access} + LOAD{pins['q0']}) late = word;"
    yield f"  wire #({enabling}) reading = {reading};"
    yield f"  assign {data} = reading ? late : 8'bz;"
    if memory.writable:
        said = '$display("RACK: {} at %m at %0t", $time);'
        yield f"  wire writing = {writing}; time began = 0;"
        yield "  always @(posedge writing) began = $time;"
        yield f"  always @(negedge writing) if (began > `RACK_POWER_ON && $time - began < {round(1000 * limits.pulse)})"
        yield f"    {said.format('write pulse too short')}"
        yield f"  always @({address}) if (writing && began > `RACK_POWER_ON && $time > began)"
        yield f"    {said.format('address changed during a write')}"
    yield from ("`else", f"  assign {data} = {reading} ? word : 8'bz;", "`endif")


def image_lines(reference: str, image: Bytes) -> Iterator[str]:
    """The erased end of the chip takes one line."""
    used = -(-len(image.tobytes().rstrip(b"\xff")) // LINE_BYTES) * LINE_BYTES
    yield f"  initial begin : fill_{reference} integer n;"
    yield f"    for (n = {used}; n < {len(image)}; n = n + 1) {reference}.words[n] = 8'hff;"
    for first in range(0, used, LINE_BYTES):
        yield f"    {reference}.load({first}, {8 * LINE_BYTES}'h{image[first : first + LINE_BYTES].tobytes().hex()});"
    yield "  end"
