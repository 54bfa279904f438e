"""All that follows from one edge at a port: the registers that it clocks, those that these clock, and so on."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from .graph import Cone, Control, Edge, Step, TimingGraph


@dataclass(eq=False)
class Trigger:
    """An edge at the pins of registers, with its times from the event."""

    edge: Edge | None  # None for the event itself
    cone: Cone
    early: float = float("inf")
    late: float = 0.0
    depth: int = 0  # how many registers lie before it
    parent: "Trigger | None" = None  # on the latest way
    shared: dict[Edge, float] = field(default_factory=dict)  # the edges that it surely follows, each with its spread

    def path_to(self, edge: Edge) -> list[tuple[Step, Edge, float]]:
        before = self.parent.path_to(self.edge) if self.parent and self.edge else []
        arrivals = [(own, self.cone.arrivals[own]) for own in self.cone.way_to(edge)]
        return [*before, *((arrival.step, own, self.late + arrival.late) for own, arrival in arrivals if arrival.step)]


class Event:
    def __init__(
        self,
        graph: TimingGraph,
        edges: list[Edge],
        clocking: bool,
        at: float = 0.0,
        phases: Sequence["Event"] = (),
        assumed: Mapping[str, int] | None = None,
    ) -> None:
        """Unless `clocking`, the edges are data: they pass open latches, and set and clear registers.

        The `phases` are the clocks' events, by whose levels a latch may be known to be closed. Where the edge
        does not decide a derived clock, there is an event for each level at which that is `assumed` to end.
        """
        self.graph, self.clocking, self.phases = graph, clocking, phases
        self.edge = edges[0] if clocking else None
        self.decided = graph.levels_with(graph.tied | {edges[0].net: int(edges[0].rising)}) if clocking else graph.tied
        self.assumed = assumed or {}
        self.levels = graph.levels_with({**self.decided, **assumed}) if assumed else self.decided
        self.root = Trigger(None, graph.from_ports(edges, self.clock_cone() if clocking else None), at, at)
        self.triggers: dict[Edge, Trigger] = {}
        self.order = self.discover()
        position = {trigger: number for number, trigger in enumerate(self.order)}
        for trigger in self.order:
            for edge in trigger.cone.arrivals:
                if edge in self.triggers and position[self.triggers[edge]] > position[trigger]:
                    self.follow(trigger, edge)

    def clock_cone(self) -> Cone:
        return Cone(clock=self.levels, assumed=self.assumed)

    def reached(self, trigger: Trigger) -> Iterator[Edge]:
        graph = self.graph
        return (
            edge
            for edge in trigger.cone.arrivals
            if edge in graph.acting or Edge(edge.net, not edge.rising) in graph.acting
        )

    def discover(self) -> list[Trigger]:
        """Each before those that it causes. One that causes itself does so only once."""
        finished, path = list[Trigger](), [(self.root, self.reached(self.root))]
        while path:
            if (edge := next(path[-1][1], None)) is None:
                finished.append(path.pop()[0])
            elif edge not in self.triggers:
                self.triggers[edge] = trigger = Trigger(edge, self.launch(edge))
                path.append((trigger, self.reached(trigger)))
        return finished[::-1]

    def closes(self, latch: Control) -> bool:
        return self.graph.is_closed(latch, self.levels)

    def launch(self, edge: Edge) -> Cone:
        """What passes only latches that one level of a clock closes, passes while it has the other."""
        acting = (own for own in self.graph.acting.get(edge, ()) if self.clocking or own.role not in ("clock", "gate"))
        controls = [own for own in acting if own.role != "next" or not self.closes(own)]
        if self.assumed:
            cone = self.graph.launched(edge, controls, self.decided, self.clock_cone())
            if not cone.causes.keys().isdisjoint(self.assumed):  # it makes the derived clock itself
                return cone
        passing = all(own.role == "next" for own in controls)
        closing = [one for one in self.phases if passing and all(map(one.closes, controls))]
        opposite = {Edge(one.edge.net, not one.edge.rising) for one in closing if one.edge}
        opening = [one for one in self.phases if one.edge in opposite]
        opening = [one for one in opening if one not in closing] or opening
        cone = self.graph.launched(edge, controls, opening[0].levels if opening else self.levels)
        if closing or (passing and self.assumed):
            cone.blocked.clear()  # the latch's own setup time stands for those
        return cone

    def follow(self, parent: Trigger, edge: Edge) -> None:
        trigger, arrivals = self.triggers[edge], parent.cone.arrivals
        way = parent.cone.way_to(edge)
        shared = dict(parent.shared)
        for own in reversed(way):
            shared[own] = self.spread(own, parent.early + arrivals[own].early, parent.late + arrivals[own].late)
            if not arrivals[own].only_way:
                break
        if trigger.parent:
            shared = {own: min(spread, trigger.shared[own]) for own, spread in shared.items() if own in trigger.shared}
        if parent.late + arrivals[edge].late >= trigger.late or not trigger.parent:
            trigger.parent, trigger.late = parent, parent.late + arrivals[edge].late
        trigger.early = min(trigger.early, parent.early + arrivals[edge].early)
        trigger.depth = max(trigger.depth, parent.depth + bool(parent.edge))
        trigger.shared = shared | {edge: self.spread(edge, trigger.early, trigger.late)}

    def spread(self, edge: Edge, early: float, late: float) -> float:
        """The uncertainty that all pins of a net have in common. The flight along it is not."""
        return max(0.0, late - early - self.graph.circuit.flight.get(edge.net, 0.0))
