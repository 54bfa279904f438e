"""Draw a generated board: footprints from our library, with their references, and labels on the silkscreen."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ....flow.design import NONE, Footprint, Graphic, LandPattern, Pcb, Point, Role, Shape, Text, rectangle, turned
from ....flow.design.pcbs import PAGE_CORNER
from ....library.forms import LABEL_STRIP

WIDE = "MWmw@%&~+-=<>"  # in KiCad's font


class PcbBuilder:
    def __init__(self, name: str) -> None:
        self.name, self.nets = name, {"GND": 0, "VCC": 1}
        self.shapes: dict[int, tuple[int, Shape]] = {}  # by `id`, each with its number
        self.footprints: list[Footprint] = []
        self.labels: list[Text] = []

    def mount(self, shape: Shape, nets: Iterable[str], caption: Point, small: bool = False, **fields: Any) -> None:
        """`caption` is where the reference is printed. The `fields` are the footprint's own."""
        role, angle = fields["role"], fields.get("angle", 0)
        x, y = turned(np.subtract(caption, (fields["x"], fields["y"])), -angle).tolist()
        reference = lettering(
            0.8 if small else 1, x=x, y=y, angle=90 * (role not in (Role.CONNECTOR, Role.PANEL)) - angle
        )
        value = Text(layer="F.Fab", angle=-angle, hidden=True)
        if role == Role.HOLE:
            reference = Text(layer="F.Fab", angle=-angle)
        elif role == Role.PACKAGE and shape.pads[0].drill:  # only under a DIP is there room for the value
            value = lettering(1.27, angle=90 - angle)
        pattern = self.shapes.setdefault(id(shape), (len(self.shapes), shape))[0]
        numbers = [self.nets.setdefault(net, len(self.nets)) if net else NONE for net in nets]
        texts = reference.replace(field="reference"), value.replace(field="value")
        self.footprints.append(Footprint(pattern=pattern, nets=numbers, texts=texts, **fields))

    def label(self, text: str, x: float, y: float, size: float = 1, **fields: Any) -> None:
        self.labels.append(lettering(size, text=text, x=x, y=y, **fields))

    def shift(self, distance: float) -> None:
        """Move all that is drawn so far to the right."""
        self.footprints = [one.replace(x=round(one.x + distance, 4)) for one in self.footprints]
        self.labels = [one.replace(x=round(one.x + distance, 4)) for one in self.labels]

    def label_title(self, design: str, outline: Point, margin: float, purpose: str = "") -> None:
        title = fitting(f"{design} {self.name}" + f": {purpose}" * bool(purpose), outline[0] - 18, 1.0)
        self.label(title, outline[0] - margin, outline[1] - 1.4, justify=["right"])

    def label_pins(self, shape: Shape, xy: Point, names: Mapping[str, str]) -> None:
        """Each pin's port or supply, beside a header of two rows."""
        for pad in shape.pads if len({pad.x for pad in shape.pads}) == 2 else ():
            if name := names.get(pad.number):
                text, side = fitting(name, LABEL_STRIP - 0.7, 0.8), "left" if pad.x > 0 else "right"
                self.label(text, xy[0] + np.sign(pad.x) * 2.8, xy[1] + pad.y, 0.8, justify=[side])

    def pcb(self, outline: Point) -> Pcb:
        patterns = [land_pattern(shape) for _, shape in self.shapes.values()]
        items: dict[str, Any] = {"patterns": patterns, "footprints": self.footprints, "texts": self.labels}
        return Pcb(name=self.name, offset=PAGE_CORNER, outline=[rectangle(0, 0, *outline)], nets=[*self.nets], **items)


def lettering(size: float, **fields: Any) -> Text:
    return Text(size=(size, size), thickness=0.15 * size, **fields)


def land_pattern(shape: Shape) -> LandPattern:
    graphics = [Graphic(layer="F.SilkS", points=line, width=0.12) for line in shape.silk]
    graphics.append(Graphic(layer="F.CrtYd", points=rectangle(*shape.courtyard), width=0.05))
    graphics += [Graphic(layer="F.Fab", points=rectangle(*shape.body), width=0.1)] if shape.body else []
    through, surface = ("*.Cu", "*.Mask"), ("F.Cu", "F.Paste", "F.Mask")
    pads = [pad.replace(layers=through if pad.drill else surface, plated=bool(pad.number)) for pad in shape.pads]
    return LandPattern(name=shape.name, pads=pads, graphics=graphics, courtyard=[rectangle(*shape.courtyard)])


def fitting(text: str, room: float, size: float) -> str:
    """Text for the silk screen, cut in the middle to fit. KiCad would read `${...}` and `~{...}` as commands."""
    text = text.replace("{", "(").replace("}", ")")
    kept = min(len(text), int(room / size))
    while True:
        short = text if kept == len(text) else f"{text[: kept // 3]}~{text[len(text) - kept + kept // 3 :]}"
        if size * sum(1.4 if c in WIDE or not c.isascii() else 0.7 if c in "[]il1." else 1.03 for c in short) <= room:
            return short
        kept -= 1
