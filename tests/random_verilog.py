"""A seeded generator of small Verilog designs: operators, widths, signs, resets, enables, cases and memories."""

import random

BINARY = ["+", "-", "+", "&", "|", "^", "~^", "==", "!=", "<", "<=", ">", ">=", "&&", "||"]
UNARY = ["~", "-", "!", "&", "|", "^"]


class Generator:
    def __init__(self, seed):
        self.rng, self.widths, self.lines = random.Random(seed), {}, []

    def declare(self, name, widest=9):
        self.widths[name] = self.rng.choice([1, *range(2, widest + 1), min(8, widest)])
        return f"{self.rng.choice(['', '', 'signed '])}[{self.widths[name] - 1}:0] {name}"

    def bit(self):
        name = self.rng.choice(list(self.widths))
        return f"{name}[{self.rng.randrange(self.widths[name])}]"

    def value(self, depth):
        rng, name = self.rng, self.rng.choice(list(self.widths))
        if depth == 0:
            return rng.choice(
                [name, name, name, self.bit(), f"{rng.randint(2, 8)}'{rng.choice(['', 's'])}d{rng.randrange(4)}"]
            )
        a, b = self.value(depth - 1), self.value(rng.randrange(depth))
        return rng.choice([
            *[f"({a} {rng.choice(BINARY)} {b})"] * 6,
            f"({rng.choice(UNARY)}({a}))",
            f"({self.bit()} ? {a} : {b})",
            f"{{{name}, {self.bit()}}}",
            f"({a} {rng.choice(['<<', '>>', '>>>'])} {{{self.bit()}, {self.bit()}}})",
            f"${rng.choice(['', 'un'])}signed({a})",
            f"({name} * {{{self.bit()}, {self.bit()}, {self.bit()}}})",
            f"({{{self.bit()}, {self.bit()}, {self.bit()}}} {rng.choice('/%')} {{1'b1, {self.bit()}}})",
        ])  # fmt: skip

    def update(self, name):
        rng, plain = self.rng, f"{name} <= {self.value(self.rng.randint(1, 2))};"
        cases = " ".join(f"{n}: {name} <= {self.value(1)};" for n in rng.sample(range(4), rng.randint(2, 4)))
        return rng.choice([
            plain,
            f"if ({self.bit()}) {plain}",
            f"if ({self.bit()}) {plain} else if ({self.bit()}) {name} <= {name} + 1;",
            f"{name} <= {name} + {self.bit()};",
            f"{name} <= {{{name}, {self.bit()}}};",
            f"case ({{{self.bit()}, {self.bit()}}}) {cases} endcase",
        ])  # fmt: skip

    def register(self, name):
        edge, start = (
            self.rng.choice(["posedge clk"] * 4 + ["negedge clk", "posedge clk2"]),
            self.rng.choice([0, 0, 5]),
        )
        style = self.rng.choice([(" or posedge reset", "reset"), (" or negedge reset_n", "!reset_n"), ("", "reset")])
        self.lines.append(
            f"always @({edge}{style[0]}) if ({style[1]}) {name} <= {start}; else begin {self.update(name)} end"
        )

    def design(self):
        rng = self.rng
        ports = [
            "input clk, clk2, reset, reset_n",
            *(f"input {self.declare(f'i{n}')}" for n in range(rng.randint(2, 4))),
        ]
        ports.append("output [3:0] always_known")
        self.lines.append(f"assign always_known = {self.value(2)};")
        registers = [f"r{n}" for n in range(rng.randint(0, 3))]
        ports += [f"output reg {self.declare(name)}" for name in registers]
        if rng.random() < 0.25:
            self.lines.append(
                "reg [2:0] memory [0:3]; always @(posedge clk) if (i0[0]) "
                f"memory[{{{self.bit()}, i1[0]}}] <= {self.value(1)};"
            )
            self.lines.append(f"assign recalled = memory[{{{self.bit()}, {self.bit()}}}];")
            ports.append("output [2:0] recalled")
        for name in registers:
            self.register(name)
        for n in range(rng.randint(1, 2)):
            value = self.value(rng.randint(1, 3))
            ports.append(f"output {self.declare(f'o{n}')}")
            self.lines.append(f"assign o{n} = {value};")
        return "\n".join([f"module fuzz({', '.join(ports)});", *self.lines, "endmodule\n"])


def random_verilog(seed):
    return Generator(seed).design()
