"""Boards to route, and their projects."""

import json
import random

from drawn_boards import CHIP, Pattern, Sketch, header

FINE = Pattern(
    "Package_SO:Fine-16", tuple((x, 0.5 * pin) for x in (0, 5.8) for pin in range(8)), (1.5, 0.3), 0, (-1, -0.5, 6.8, 4)
)
BALLS = Pattern(
    "Package_BGA:Grid-36",
    tuple((0.8 * x, 0.8 * y) for y in range(6) for x in range(6)),
    (0.35, 0.35),
    0,
    (-0.6, -0.6, 4.6, 4.6),
)


def project(classes=(), patterns=(), **least):
    """`classes` are the fields of each, the default first; `patterns` pair a net's pattern with its class."""
    settings = {
        "meta": {"version": 3},
        "classes": [
            {"name": "Default", "clearance": 0.2, "track_width": 0.25, "via_diameter": 0.8, "via_drill": 0.4} | one
            for one in classes or [{}]
        ],
    }
    settings["netclass_patterns"] = [{"pattern": pattern, "netclass": name} for pattern, name in patterns]
    rules = {f"min_{name}": mm for name, mm in least.items()}
    return json.dumps(
        {"meta": {"version": 1}, "net_settings": settings, "board": {"design_settings": {"rules": rules}}}
    )


def crossing(nets=("a", "b", "c", "d"), version=8, **size):
    """Two headers, wired in opposite orders."""
    sketch = Sketch(version=version, **({"width": 50, "height": 30} | size))
    return sketch.part("J1", header(len(nets)), (5, 10), nets).part("J2", header(len(nets)), (45, 10), nets[::-1])


def pour(sketch, net, layer, box=None, more=""):
    left, top, right, bottom = box or (0, 0, sketch.width, sketch.height)
    points = f"(pts (xy {left} {top}) (xy {right} {top}) (xy {right} {bottom}) (xy {left} {bottom}))"
    settings = (
        "(connect_pads (clearance 0.3)) (min_thickness 0.25) (fill yes (thermal_gap 0.4) (thermal_bridge_width 0.5))"
    )
    settings += " (filled_areas_thickness no)" * (sketch.version > 5)
    sketch.items.append(
        f'(zone {sketch.net(net, False)} (net_name "{net}") (layer "{layer}") {more} {settings} (polygon {points}))'
    )
    return sketch


def fine_pitch(angle):
    """Sixteen pads at 0.5 mm, off every grid, wired at random to two headers."""
    nets = [f"n{pin}" for pin in range(15)]
    order = random.Random(1).sample(["VCC", *nets], 16)
    sketch = Sketch(width=50, height=40, version=8).part("U1", FINE, (22.13, 18.07, angle), ["VCC", *nets])
    return sketch.part("J1", header(8), (4, 10), order[:8]).part("J2", header(8), (46, 10), order[8:])


def ball_grid():
    """On four layers, with two planes."""
    nets = [{14: "GND", 21: "GND", 15: "VCC", 20: "VCC"}.get(ball, f"b{ball}") for ball in range(36)]
    signals = [net for net in nets if net[0] == "b"]
    sketch = Sketch(width=40, height=50, version=8).part("U1", BALLS, (18.03, 23.01), nets)
    sketch.part("J1", header(17), (4, 4), ["GND", *signals[:16]]).part(
        "J2", header(17), (36, 4), ["VCC", *signals[16:]]
    )
    pour(pour(sketch.part("C1", CHIP, (20, 15), ["VCC", "GND"]), "GND", "In1.Cu"), "VCC", "In2.Cu")
    text = sketch.text().replace('(31 "B.Cu"', '(1 "In1.Cu" power) (2 "In2.Cu" power) (31 "B.Cu"')
    return text.replace("smd rect", "smd circle", 36)
