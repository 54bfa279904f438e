"""What kind of part a footprint is, by the habits of KiCad's libraries and their users."""

import re

from ...flow.design.drawn import Kind
from ..formats.kicad.footprints import Footprint

# The first that fits wins: a kind, the letters of its references, and words in its footprint's name.
HABITS: tuple[tuple[Kind, str, str], ...] = (
    ("mounting hole", "H MH MK MTG MNT HOLE", r"mount\w{0,4}.?hole|standoff"),
    ("test point", "TP", r"test.?(point|pad)"),
    ("display", "DS DISP LCD OLED HG AFF BAR", r"display|7.?seg|(?<![a-z])(lcd|oled|tft)|nixie|bar.?graph"),
    ("LED", "LED LD HL", r"(?<![a-z])led|ws281|sk68|apa10|neopixel"),
    ("switch", "S SW SA SB BTN PB KEY ENC MX", r"switch|button|(?<![a-z])(sw_|key)|encoder|tactile"),
    ("crystal", "Y XTAL ZQ", r"crystal|resonator|xtal|hc.?49"),
    (
        "connector",
        "J P CN CON CONN JP JK JMP SJ TB USB XP XS SV SK",
        r"conn|header|pin.?socket|jack|terminal|jumper|d.?sub|rj\d\d|molex|jst|idc|(?<![a-z])usb|sd.?card|micro.?sd",
    ),
    (
        "fitting",
        "RV VR POT BT BAT BZ LS SP MIC AE ANT FID HS",
        r"potentiometer|trimmer|batt|buzzer|speaker|antenna|fiducial|heatsink|fuse.?holder|(?<![a-z])sensor_(optical|audio)",
    ),
)
LED_VALUE = re.compile(r"(?<![a-z])(led|red|green|blue|yellow|white|amber|orange)(?![a-z])", re.IGNORECASE)
CHIP_LETTERS = ("U", "IC", "DD", "DA", "A", "N")
ARRAY_LETTERS = ("R", "RN", "RP", "RA", "RR", "C", "D", "K", "T", "L", "Q")
CHIP_PACKAGE = re.compile(r"package_|housings_|oscillator", re.IGNORECASE)


def kind_of(footprint: Footprint) -> Kind:
    letters, name = re.split(r"[^A-Z]", footprint.reference.upper())[0], footprint.name.lower()
    pads = len({pad.number for pad in footprint.pads if pad.number})
    if letters == "D" and LED_VALUE.search(footprint.value):
        return "LED"
    if "oscillator" in name or (letters in (*CHIP_LETTERS, "VR") and CHIP_PACKAGE.search(name) and pads > 2):
        return "display" if re.search(HABITS[2][2], footprint.value.lower()) else "chip"
    if letters in ("RN", "RP", "RA", "RR") and not re.search("pot|trim", name):
        return "other"  # often drawn as a row of pins
    if re.fullmatch(r"C[A-MP-Z]?", letters) and pads == 2:
        return "capacitor"
    for kind, references, words in HABITS:
        if letters in references.split() or re.search(words, name):
            return kind
    return "chip" if pads >= 3 and (letters in CHIP_LETTERS or letters not in ARRAY_LETTERS) else "other"
