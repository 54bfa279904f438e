"""The shortest safe clock period, and the hazards that no period cures.

Inputs change after a clock's rising edge, as soon as every hold time allows, and outputs are read before the next one.
If only the falling edge is used, they count from that. Clocks are high for half of their period.
Delays that two paths share count once.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from math import ceil
from typing import NamedTuple

from ....dsl.errors import abridged
from ..loops import loops_of
from .circuit import Circuit, Section
from .events import Event, Trigger
from .graph import Control, Edge, TimingGraph
from .pulses import can_pulse

NAMES = {"clock": "the clock", "gate": "the latch enable", "clear": "the reset", "preset": "the set"}
LOW_INPUT_VOLTS = 0.8
MOST_ASSUMED = 3  # clocks of RAMs; further ones may get hazards that they do not have


class Limit(NamedTuple):
    period: float
    reason: str  # what the path ends in
    trigger: Trigger | None = None
    edge: Edge | None = None


class Slack(NamedTuple):
    ns: float
    first: str  # the net at which the shortest path begins


@dataclass
class Analysis:
    limits: dict[str, Limit] = field(default_factory=dict)  # by the clock's net; "" for paths from port to port
    hazards: dict[tuple[str, ...], str] = field(default_factory=dict)
    hold_slack: dict[tuple[Section, str], Slack] = field(default_factory=dict)  # by section and pin
    input_hold: int = 0  # whole ns, as the user is told
    longest: float = 0.0  # the latest change of all

    @property
    def worst(self) -> Limit:
        return max(self.limits.values(), key=lambda limit: limit.period, default=Limit(0.0, ""))

    def need(self, clock: str, limit: Limit) -> None:
        if clock not in self.limits or limit.period > self.limits[clock].period:
            self.limits[clock] = limit


class Analyser:
    def __init__(self, circuit: Circuit) -> None:
        self.circuit, self.graph, self.found = circuit, TimingGraph(circuit), Analysis()
        self.entries = list(
            dict.fromkeys(net for _, side, net in circuit.ports if side != "output" and net not in self.graph.tied)
        )
        self.exits = {net: name for name, side, net in circuit.ports if side != "input"}
        self.memory_data = {net for one, _, net in circuit.outputs() if one.function.memory}
        rams = (one for one in circuit.sections if one.function.memory and one.function.both_ways)
        self.writing = {one: self.graph.levels_while_written(one) for one in rams}
        self.write_clocks = {net for levels in self.writing.values() for net in self.graph.write_clocks(levels)}
        clocks, resets = self.reaching("clock", "gate"), self.reaching("clear", "preset")
        self.clocked = [
            Event(self.graph, [Edge(net, rising)], True, assumed=assumed)
            for net in self.entries
            if net in clocks
            for rising in (True, False)
            for assumed in self.assumptions(Edge(net, rising))
        ]
        self.resetting = [
            Event(self.graph, [Edge(net, True), Edge(net, False)], False, phases=self.clocked if self.writing else ())
            for net in self.entries
            if net in resets - clocks
        ]
        self.data = [Edge(net, rising) for net in self.entries if net not in clocks for rising in (True, False)]
        self.captures = defaultdict[Edge, list[tuple[Event, Trigger]]](list)
        for event in self.clocked:
            for edge, trigger in event.triggers.items():
                self.captures[edge].append((event, trigger))
        used = {  # a RAM's strobe ends, and its latches open, at the edge that the source does not use
            edge
            for (section, _), own in self.graph.capturing.items()
            for edge, closing in own
            if not self.writing or (closing and section not in self.writing)
        }
        self.active = {event.edge for event in self.clocked if used & event.triggers.keys()}

    def assumptions(self, edge: Edge) -> list[dict[str, int]]:
        """The ways in which the RAMs' clocks may stand after this edge, where gates or registers make them."""
        graph, clocks = self.graph, self.write_clocks
        decided = graph.levels_with(graph.tied | {edge.net: int(edge.rising)}) if clocks else {}
        open_ = sorted(clocks - decided.keys())[:MOST_ASSUMED]
        return [dict(zip(open_, levels, strict=True)) for levels in product((0, 1), repeat=len(open_))]

    def reaching(self, *roles: str) -> set[str]:
        """The nets from which gates alone lead to such a pin."""
        graph, makers = self.graph, defaultdict[str, list[str]](list)
        for section, output in graph.gates:
            makers[section.nets[output]] += (section.nets[pin] for pin in section.function.feeding(output))
        waiting = [edge.net for edge, controls in graph.acting.items() if any(own.role in roles for own in controls)]
        found = set(waiting)
        while waiting:
            waiting += (fresh := set(makers[waiting.pop()]) - found)
            found |= fresh
        return found

    def run(self) -> Analysis:
        self.found.input_hold = ceil(max(self.holds_for_inputs(), default=0.0))
        for event in (*self.clocked, Event(self.graph, self.data, False, self.found.input_hold, self.clocked)):
            for trigger in event.order:
                self.check_cone(event, trigger)
        for event in self.clocked:
            self.check_pulses(event)
        for event in (*self.clocked, *self.resetting):
            self.check_glitches(event)
        self.check_loops()
        return self.found

    def holds_for_inputs(self) -> Iterator[float]:
        graph = self.graph
        for edge in graph.from_ports(self.data).arrivals:
            for control in graph.sampled.get(edge, ()):
                for clock, closing in graph.capturing.get((control.section, control.register), ()):
                    hold = self.circuit.limits(control.section).hold
                    yield from (
                        own.late + hold
                        for event, own in self.captures[clock]
                        if closing and not self.is_second_half(event)
                    )

    def is_second_half(self, event: Event) -> bool:
        return bool(event.edge and not event.edge.rising and Edge(event.edge.net, True) in self.active)

    def check_cone(self, event: Event, trigger: Trigger) -> None:
        found, clock = self.found, event.edge.net if event.edge else ""
        for edge, arrival in trigger.cone.arrivals.items():
            late = trigger.late + arrival.late
            found.longest = max(found.longest, late - event.root.late)
            if edge.net in self.exits:
                reason = f"the output `{self.exits[edge.net]}`"
                found.need(
                    clock,
                    Limit(
                        late * (1 + self.is_second_half(event)),
                        reason + ", in half a period" * self.is_second_half(event),
                        trigger,
                        edge,
                    ),
                )
            for control in self.graph.sampled.get(edge, ()):
                for capture, closing in self.graph.capturing.get((control.section, control.register), ()):
                    for other, clocking in self.captures.get(capture, ()):
                        if (
                            self.may_meet(trigger, control)
                            if closing
                            else self.must_wait(event, edge, control, clocking)
                        ):
                            self.check_pin(event, trigger, edge, control, other, clocking, closing)
        for edge, section, pin in trigger.cone.blocked:
            reason = f"{section.pin(pin)}, which the clock opens after half a period"
            found.need(clock, Limit(2 * (trigger.late + trigger.cone.arrivals[edge].late), reason, trigger, edge))

    def may_meet(self, trigger: Trigger, control: Control) -> bool:
        """A change cannot come during a RAM's write if it passes only latches that are closed then."""
        if not (trigger.edge and (levels := self.writing.get(control.section))):
            return True
        latches = self.graph.acting.get(trigger.edge, ())
        return not all(own.role == "next" and self.graph.is_closed(own, levels) for own in latches)

    def must_wait(self, event: Event, edge: Edge, latch: Control, opening: Trigger) -> bool:
        """Whether data must be there when a latch opens.

        It need not if it is followed through the latch, or if nothing reads the latch until it has closed again.
        """
        if latch.section.function.memory:
            return edge.net not in self.memory_data
        read = any(own in self.graph.sampled or own.net in self.exits for own in opening.cone.arrivals)
        return event.closes(latch) and (read or any(own in self.graph.acting for own in opening.cone.arrivals))

    def check_pin(
        self,
        event: Event,
        trigger: Trigger,
        edge: Edge,
        control: Control,
        other: Event,
        capture: Trigger,
        closing: bool,
    ) -> None:
        assert other.edge
        arrival, limits = trigger.cone.arrivals[edge], self.circuit.limits(control.section)
        setup = limits.setup_of(control.pin)
        due = trigger.late + arrival.late + setup - capture.early
        reason = f"a setup time of {setup:g} ns at {control.section.pin(control.pin)}"
        if event is other:
            due -= (common := max(common_spread(trigger, capture), spread_before(trigger, edge, capture)))
            if closing and not any(Edge(own.net, not own.rising) in capture.shared for own in trigger.shared):
                # The source takes the new value if the clock comes through as many registers as the data does.
                takes_new = 0 < capture.depth >= trigger.depth + bool(trigger.edge)
                takes_new &= not any(own.net in event.assumed for own in trigger.cone.way_to(edge))
                skew = capture.late - trigger.early - common
                slack, pin = (
                    Slack(arrival.early - skew - self.circuit.hold(control.section), arrival.first),
                    (control.section, control.pin),
                )
                is_own_clock = not trigger.edge and control.section.function.registers[control.register].clock != "0"
                is_own_clock &= not any(own.net in self.memory_data for own in trigger.cone.way_to(edge))
                if not takes_new:
                    self.found.hold_slack[pin] = min(slack, self.found.hold_slack.get(pin, slack))
                if due > 0 if takes_new else slack.ns < 0 or is_own_clock:
                    self.race(trigger, edge, control, capture)
        elif event.edge == other.edge:
            due -= common_spread(trigger, capture)
        elif (event.edge and event.edge.net == other.edge.net) or self.is_second_half(other):
            due, reason = 2 * due, f"{reason}, in half a period"
        self.found.need(other.edge.net, Limit(due, reason, trigger, edge))

    def race(self, trigger: Trigger, edge: Edge, control: Control, capture: Trigger) -> None:
        assert capture.edge
        first, kind = (
            trigger.cone.arrivals[edge].first,
            "gate" if control.section.function.registers[control.register].gate != "0" else "clock",
        )
        said = f"`{first}` races {NAMES[kind]} `{capture.edge.net}` into {self.holder(control)}"
        if control.section.function.memory:
            said = f"`{first}` may change before the write strobe `{capture.edge.net}` ends, {self.holder(control)}"
        self.found.hazards.setdefault(("race", trigger.edge.net if trigger.edge else first, capture.edge.net), said)

    def holder(self, control: Control) -> str:
        section = control.section
        shown = (
            section.nets[pin]
            for pin, text in section.function.outputs.items()
            if text == control.register and pin in section.nets
        )
        return "".join(f"`{net}`, " for net in list(shown)[:1]) + f"at {section.pin(control.pin)}"

    def check_pulses(self, event: Event) -> None:
        assert event.edge
        for edge, trigger in event.triggers.items():
            for control in (own for own in self.graph.acting.get(edge, ()) if own.role in ("clock", "gate")):
                limits, chip = self.circuit.limits(control.section), control.section.chip
                spread = 0.0 if trigger.depth else trigger.late - trigger.early
                reason = f"the least clock pulse of {chip}, {limits.pulse:g} ns"
                self.found.need(event.edge.net, Limit(2 * (limits.pulse + spread), reason))
                if limits.megahertz:
                    self.found.need(event.edge.net, Limit(1000 / limits.megahertz, f"the top rate of {chip}"))

    def check_glitches(self, event: Event) -> None:
        moving = {net for trigger in event.order for net in trigger.cone.causes}
        for edge in event.triggers:
            if not (controls := [own for own in self.graph.acting.get(edge, ()) if own.role != "next"]):
                continue
            causes = {cause for trigger in event.order for cause in trigger.cone.causes.get(edge.net, ())}
            names = sorted({name for name, _, _ in causes})
            forcing = len(names) == 1 and all(own.role in ("clear", "preset") for own in controls)
            if len(causes) > 1 and (not forcing or can_pulse(self.graph, edge.net, edge.rising, names[0], moving)):
                changing = f"{abridged([f'`{name}`' for name in names], 3)} change{'s' * (len(names) == 1)}"
                holder = self.holder(controls[0])
                said = f"{NAMES[controls[0].role]} `{edge.net}` can glitch as {changing}, and upset {holder}"
                word = holder.partition("[")[0]  # the bits of one register count once
                self.found.hazards.setdefault(("glitch", word, *names), said)

    def check_loops(self) -> None:
        """Two gates that hold each other are a latch that works at any delays."""
        gates = [(section, output) for section, output in self.graph.gates if output not in section.function.enables]
        needs = {
            section.nets[output]: [section.nets[pin] for pin in section.function.feeding(output)]
            for section, output in gates
        }
        for loop in (loop for loop in loops_of(needs) if len(loop) != 2):
            names = abridged([f"`{net}`" for net in loop], 4)
            said = f"a loop of gates runs through {names}; whether it works depends on their delays"
            self.found.hazards["loop", loop[0]] = said


def common_spread(launch: Trigger, capture: Trigger) -> float:
    return max(
        (min(spread, capture.shared[edge]) for edge, spread in launch.shared.items() if edge in capture.shared),
        default=0.0,
    )


def spread_before(launch: Trigger, edge: Edge, capture: Trigger) -> float:
    """Where data follows from the clock through gates alone, as a RAM's does from its strobe."""
    return max((capture.shared.get(own, 0.0) for own in launch.cone.arrivals[edge].through), default=0.0)


def analyse(circuit: Circuit) -> Analysis:
    return Analyser(circuit).run()


def overloads(circuit: Circuit) -> Iterator[str]:
    """Outputs that cannot hold their inputs low. Only LS inputs draw enough for that."""
    library = circuit.library
    for section, pin, net in circuit.outputs():
        drawn = sum(library.input_ma(reader.part, own) for reader, own in circuit.inputs.get(net, ()))
        able = circuit.limits(section).sink_ma
        if section.function.pull:
            able = (
                float("inf")
                if library.parts[section.part].vcc
                else 1000 * LOW_INPUT_VOLTS / library.parts[section.part].ohms
            )
        if drawn > able + 1e-9:
            yield f"{section.pin(pin)} can hold {able:.2g} mA low, and the inputs on `{net}` give {drawn:.2g} mA"
