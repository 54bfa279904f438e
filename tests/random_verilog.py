"""A seeded generator of small Verilog designs, in the idioms that people use.

No condition ever reads an `x` or a floating net, since a simulator would then choose one branch and hardware either.
"""

import random

BINARY = ["+", "-", "+", "&", "|", "^", "~^", "==", "!=", "<", "<=", ">", ">=", "&&", "||"]
UNARY = ["~", "-", "!", "&", "|", "^"]


class Generator:
    def __init__(self, seed):
        self.rng, self.widths, self.lines, self.modules = random.Random(seed), {}, [], {}
        self.ports = ["input clk, clk2, reset, reset_n"]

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

    def output(self, name, value):
        self.ports.append(f"output {self.declare(name)}")
        self.lines.append(f"assign {name} = {value};")

    def started_register(self, name):
        """It has an initial value and no reset, so it reads only what is defined from the start."""
        declared, start = self.declare(name, 5), self.rng.randrange(32)
        if self.rng.random() < 0.5:
            self.ports.append(f"output reg {declared} = {start}")
        else:
            self.ports.append(f"output reg {declared}")
            self.lines.append(f"initial {name} = {start};")
        self.lines.append(f"always @(posedge clk) begin {self.update(name)} end")

    def memory(self):
        rng, words = self.rng, self.rng.choice([3, 4])
        filled = f"integer w; initial for (w = 0; w < {words}; w = w + 1) memory[w] = w * {rng.randrange(8)} + 1;"
        self.lines.append(f"reg [2:0] memory [0:{words - 1}];")
        self.lines.append(rng.choice(["", filled, f"initial begin memory[0] = {rng.randrange(8)}; memory[2] = 5; end"]))
        if rng.random() < 0.8 or not self.lines[-1]:
            self.lines.append(f"always @(posedge clk) if (i0[0]) memory[{{{self.bit()}, i1[0]}}] <= {self.value(1)};")
        read = f"recalled = memory[{{{self.bit()}, i0[0] ^ i1[0]}}];"
        clocked = rng.random() < 0.3
        self.ports.append(f"output {'reg ' * clocked}[2:0] recalled")
        self.lines.append(f"always @(posedge clk) {read.replace('=', '<=', 1)}" if clocked else f"assign {read}")

    def latch(self, name):
        rng, value, other = self.rng, self.value(1), self.value(0)
        self.ports += [f"input gate_{name}", f"output reg {self.declare(name, 4)}"]
        self.lines.append(rng.choice([
            f"always @* if (gate_{name}) {name} = {value};",
            f"always @* if (reset) {name} <= {rng.randrange(4)}; else if (gate_{name}) {name} <= {value};",
            f"always @* if (gate_{name}) {name} = {value}; else if (!gate_{name}) {name} = {other};",
            f"always @* case (gate_{name}) 1: {name} = {value}; endcase",
        ]))  # fmt: skip
        del self.widths[name]

    def driver(self, net, width, enable):
        """One three-state driver, in the design itself or in a module."""
        rng, value = self.rng, self.value(self.rng.randrange(2))
        floating, name = rng.choice([f"{width}'bz", f"{{{width}{{1'bz}}}}", f"{width}'hZ"]), f"u{len(self.lines)}"
        style = rng.randrange(5)
        if style == 0:
            self.modules["tristate"] = "#(parameter W = 1) (input on, input [W-1:0] a, output [W-1:0] y);"
            self.modules["tristate"] += " assign y = on ? a : {W{1'bz}};"
            self.lines.append(
                f"wire [{width - 1}:0] {name}_a = {value}; tristate #({width}) {name}({enable}, {name}_a, {net});"
            )
        elif style == 1:
            self.lines.append(f"reg [{width - 1}:0] {name}; assign {net} = {name};")
            self.lines.append(f"always @* if ({enable}) {name} = {value}; else {name} = {floating};")
        elif style == 2:
            self.lines.append(f"wire [{width - 1}:0] {name} = {value};")
            self.lines += [f"bufif1 ({net}[{bit}], {name}[{bit}], {enable});" for bit in range(width)]
        else:
            ways = f"{enable} ? {value} : {floating}", f"!({enable}) ? {floating} : {value}"
            self.lines.append(f"assign {net} = {ways[style - 3]};")

    def shared_bus(self, name):
        """Its drivers take turns. It floats only if nothing but a port reads it."""
        rng, width, select = self.rng, self.rng.randint(1, 4), f"{{i0[0], {self.bit()}}}"
        kind = rng.choice(["output", "inout", "wire", "wire", "tri1", "pulled"])
        if kind in ("output", "inout", "pulled"):
            self.ports.append(f"{'inout' if kind == 'inout' else 'output'} [{width - 1}:0] {name}")
        else:
            self.lines.append(f"{kind} [{width - 1}:0] {name};")
        if kind == "pulled":
            self.lines += [f"{rng.choice(['pullup', 'pulldown'])} ({name}[{bit}]);" for bit in range(width)]
        enables = [f"{select} == {turn}" for turn in range(rng.randint(1, 3))]
        for enable in (*enables, *[f"{select} >= {len(enables)}"] * (kind == "wire")):
            self.driver(name, width, enable)
        if kind != "output":
            self.ports.append(f"output [{width - 1}:0] {name}_read")
            self.lines.append(f"assign {name}_read = {rng.choice(['', '~'])}{name};")

    def floating_port(self, name):
        rng, width = self.rng, self.rng.randint(2, 5)
        z, a, b, one, other = f"{width}'bz", self.value(1), self.value(0), self.bit(), self.bit()
        declared, text = rng.choice([
            ("output", f"assign {name} = {one} ? {a} : {other} ? {b} : {z};"),
            ("output", f"assign {name} = {one} ? {{{width - 1}'bz, {other}}} : {other} ? {z} : {a};"),
            ("output reg", f"always @* case ({{{one}, {other}}}) 0: {name} = {a};"
             f" 3: {name} = {b}; default: {name} = {z}; endcase"),
            ("output reg", f"always @* begin {name} = {z}; if ({one}) {name} = {a}; end"),
            ("output reg", f"always @(posedge clk) {name} <= {one} ? {a} : {z};"),
            ("output reg", f"always @(posedge clk or posedge reset) if (reset) {name} <= {z};"
             f" else if ({one}) {name} <= {other} ? {z} : {a};"),
            ("inout", f"assign {name} = {one} ? {width}'b0 : {z};"),
        ])  # fmt: skip
        self.ports.append(f"{declared} [{width - 1}:0] {name}")
        self.lines.append(text)

    def instance(self, name):
        """With constants by position, an open output, and an open input that nothing uses."""
        rng, (a, b) = self.rng, (self.value(1), self.rng.choice([self.value(0), "4'd9", "1"]))
        b = f"{{{b}}}" if "[" in b else b  # Icarus 11 takes a select of a whole signed vector for signed
        self.modules["unit"] = "#(parameter K = 1) (input [3:0] a, b, output [3:0] y, output zero, input spare);"
        self.modules["unit"] += " inner i(.a(a), .b(b + K), .y(y)); assign zero = y == 0;"
        self.modules["inner"] = f"(a, b, y); input [3:0] a, b; output [3:0] y; assign y = a {rng.choice('+-^&')} b;"
        self.lines.append(f"wire [3:0] {name}; wire [3:0] {name}_a = {a};")
        wired = rng.choice([f"{name}_a, {b}, {name}, , ", f".y({name}), .b({b}), .a({name}_a), .zero()"])
        self.lines.append(f"unit #({rng.randrange(4)}) {name}_unit({wired});")
        self.widths[name] = 4

    def design(self):
        rng = self.rng
        self.ports += [f"input {self.declare(f'i{n}')}" for n in range(rng.randint(2, 4))]
        self.output("always_known", self.value(2))
        for number in range(rng.choice([0, 0, 1, 2])):
            self.started_register(f"s{number}")
        if rng.random() < 0.25:
            self.memory()
        registers = [f"r{n}" for n in range(rng.randint(0, 2))]
        self.ports += [f"output reg {self.declare(name)}" for name in registers]
        if rng.random() < 0.4:
            self.instance("w0")
        for name in registers:
            self.register(name)
        for number, feature in enumerate([self.latch, self.shared_bus, self.shared_bus, self.floating_port]):
            if rng.random() < 0.4:
                feature(f"f{number}")
        self.output("o0", self.value(rng.randint(1, 3)))
        modules = (f"module {name} {text} endmodule" for name, text in self.modules.items())
        return "\n".join([f"module fuzz({', '.join(self.ports)});", *self.lines, "endmodule", *modules, ""])


def random_verilog(seed):
    return Generator(seed).design()
