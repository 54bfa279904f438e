"""A stage is one model: its fields are its arguments, and `run` names the facets that it needs."""

import numpy as np
from boardflow.flow.api import AtMost, Context, Failure, Figure, Netlist, Stage
from pydantic import Field, PositiveInt


class Fanout(Stage, name="fanout"):
    """Fail if a signal has to drive too many inputs."""

    stage_figures = {"greatest_fanout": Figure("The most inputs on one net.", better="lower")}

    limit: AtMost[PositiveInt] = Field(10, description="The most inputs on one net.")

    def run(self, netlist: Netlist, context: Context) -> None:
        pins = np.bincount(netlist.pin_net[netlist.pin_net >= 0], minlength=len(netlist.nets))
        pins[[port.net for port in netlist.ports if port.direction == "input"]] += 1
        loads = {
            net: int(count) - 1 for net, count in zip(netlist.nets, pins, strict=True) if net not in ("VCC", "GND")
        }
        busiest = sorted(loads, key=lambda net: -loads[net])[:3]
        context.figure("greatest_fanout", loads[busiest[0]])
        context.table("The busiest nets", ["net", "inputs"], [[net, loads[net]] for net in busiest])
        if loads[busiest[0]] > self.limit:
            raise Failure(f"net `{busiest[0]}` drives {loads[busiest[0]]} inputs", "buffer it, or raise `limit`")
