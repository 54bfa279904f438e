"""A whole machine in Icarus, from the board files and the ROM images alone: it gets its supply, and a hand or none."""

import re

from .boards import Rack, find, parse
from .icarus import chip_lines, simulate

HALF_PERIOD = 50  # ps, of a crystal oscillator; a timer takes 40 times as long, or as long if it is the only clock


class Machine:
    def __init__(self, folder):
        self.rack = rack = Rack(folder)
        self.board = "backplane" if "backplane" in rack.boards else "board1"
        self.parts = sorted(rack.boards[self.board], key=lambda part: part.at[0])
        texts = find(parse((folder / f"{self.board}.kicad_pcb").read_text(encoding="utf-8")), "gr_text")
        self.labels = {text[1]: tuple(map(float, find(text, "at")[0][1:3])) for text in texts}
        self.names = {rack.supply("VCC"): "high", rack.supply("GND"): "low"}
        self.lines = list(chip_lines(rack, self.names))
        crystal = any(part.reference[0] == "X" for part in self.parts)
        for part in self.parts:
            self.lines += self.panel_lines(part, HALF_PERIOD * (40 if crystal and "555" in part.value else 1))

    def net(self, part, pad):
        node = self.rack.node(self.board, part.pads[str(pad)][0] or (part.reference, pad))
        return self.names.setdefault(node, f"net{len(self.names)}")

    def panel_lines(self, part, half):
        """A switch's contacts are the bits of a register with its name."""
        name, pads = part.reference, len(part.pads)
        if name[0] == "X" or "555" in part.value:
            supplies = [self.net(part, pad) for pad in ((8, 1, 4) if name[0] == "X" else (8, 4, 1))]
            assert supplies == ["high", "high", "low"]
            output = self.net(part, 5 if name[0] == "X" else 3)
            yield f"reg {name} = 0; always #{half} {name} = !{name}; assign {output} = {name};"
        elif name.startswith("RP") and self.net(part, 1) in ("high", "low"):
            yield from (f"assign (pull0, pull1) {self.net(part, n)} = {self.net(part, 1)};" for n in range(2, pads + 1))
        elif name.startswith("SW"):
            pairs = {"button": [(2, 1)], "step": [(1, 2), (1, 3)]}.get(part.value)
            pairs = pairs or [(pad, pads + 1 - pad) for pad in range(1, pads // 2 + 1)]
            yield f"reg [7:0] {name} = {2 * (part.value == 'step')};"
            for bit, (rail, signal) in enumerate(pairs):
                yield f"assign {self.net(part, signal)} = {name}[{bit}] ? {self.net(part, rail)} : 1'bz;"

    def switch(self, label):
        """The one that stands nearest to this text."""
        x, y = self.labels[label]
        switches = (part for part in self.parts if part.reference.startswith("SW"))
        return min(switches, key=lambda part: abs(part.at[0] - x) + abs(part.at[1] - y)).reference

    def lamps(self):
        """The red ones from the left, as a word in which a lit one is 1."""
        leds = (part for part in self.parts if part.value == "red")
        return "{" + ", ".join(f"{self.net(led, 2)} && !{self.net(led, 1)}" for led in leds) + "}"

    def run(self, script):
        """In the script `cycles(n)` waits, and `look` notes the lamps. Returns all that it noted."""
        lamps = self.lamps()
        wires = " ".join(f"wire {name};" for name in self.names.values() if name not in ("high", "low"))
        bench = f"""module bench; supply1 high; supply0 low; {wires}
            {" ".join(self.lines)}
            task cycles(input integer count); #({2 * HALF_PERIOD} * count); endtask
            task look; $display("LAMPS %0d", {lamps}); endtask
            initial begin #{HALF_PERIOD // 2} {script} $finish; end endmodule"""
        output = simulate(self.rack.folder, bench)
        assert "RACK:" not in output, output[:300]
        return [int(word) if word.isdecimal() else word for word in re.findall(r"LAMPS (\S+)", output)]
