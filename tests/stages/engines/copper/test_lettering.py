"""The boxes round copper text, beside the strokes that KiCad draws."""

import json
import random
import string

import shapely
from boardflow.flow.design import Text
from boardflow.stages.engines.copper.lettering import line_boxes
from oracles import kicad

MEASURE = """import json, pcbnew, sys
board, found = pcbnew.BOARD(), []
for shown, high, wide, pen, across, down, mirror in json.loads(sys.argv[1]):
    text = pcbnew.PCB_TEXT(board)
    text.SetText(shown)
    text.SetTextSize(pcbnew.VECTOR2I_MM(wide, high))
    text.SetTextThickness(pcbnew.FromMM(pen))
    text.SetHorizJustify(across)
    text.SetVertJustify(down)
    text.SetMirrored(mirror)
    box = text.GetEffectiveTextShape().BBox()
    found.append([own / 1e6 for own in (box.GetLeft(), box.GetTop(), box.GetRight(), box.GetBottom())])
print(json.dumps(found))
"""


def test_the_boxes_hold_every_stroke_and_little_more():
    rng, cases = random.Random(1), []
    for _ in range(300):
        letters = rng.choice([string.ascii_uppercase, string.ascii_letters + string.digits, "()[]/|,;_@#%&*+-.:?!"])
        shown = "\n".join("".join(rng.choices(letters, k=rng.randint(1, 9))) for _ in range(rng.choice([1, 1, 2, 3])))
        high = rng.choice([1, 2.5])
        cases.append(
            [
                shown,
                high,
                high * rng.choice([0.8, 1]),
                high * rng.choice([0.1, 0.2]),
                rng.randint(-1, 1),
                rng.randint(-1, 1),
                rng.random() < 0.3,
            ]
        )
    for (shown, high, wide, pen, across, down, mirror), ink in zip(
        cases, json.loads(kicad.in_kicad(MEASURE, json.dumps(cases))), strict=True
    ):
        justify = [
            *{-1: ["left"], 1: ["right"]}.get(across, []),
            *{-1: ["top"], 1: ["bottom"]}.get(down, []),
            *["mirror"] * mirror,
        ]
        boxes = line_boxes(Text(size=(high, wide), thickness=pen, justify=justify), shown)
        ours = shapely.MultiPolygon(list(map(shapely.Polygon, boxes))).envelope
        assert ours.contains(shapely.box(*ink)), (shown, justify, ours.bounds, ink)
        assert not shown.isupper() or shapely.box(*ink).buffer(0.55 * high, join_style="mitre").contains(ours)
