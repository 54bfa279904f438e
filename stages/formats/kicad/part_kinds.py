"""What kind of part a footprint is, by the conventions of KiCad's libraries and their users."""

import re

from ....flow.design import Kind
from ....flow.design.parts import letters_of
from .footprints import FootprintNode

DISPLAY = r"display|7.?seg|(?<![a-z])(lcd|oled|tft)|nixie|bar.?graph"
SMART_LED = r"ws281[23]|sk68|apa10|neopixel"
SHIELD = r"rf.?shield|shield.?(can|frame|clip|cover)"
STOCK_LIBRARY = re.compile(
    r"(Package|Housings|Oscillator|Crystal|LED|Display|Connector|Pin_Headers|Socket_Strips|TerminalBlock|Button"
    r"|Potentiometer|Rotary_Encoder|Sensor|RF_|Buzzer|Battery:|Jumper|Module:)"
)
# The first that fits wins: a kind, the letters of its references, and words in its footprint's name.
KINDS: tuple[tuple[Kind, str, str], ...] = (
    ("mounting hole", "H MH MK MTG MNT HOLE", r"mount\w{0,4}.?hole|standoff"),
    ("test point", "TP", r"test.?(point|pad)"),
    ("display", "DS DISP LCD OLED HG AFF BAR", DISPLAY),
    ("LED", "LED LD HL", rf"(?<![a-z])led|{SMART_LED}"),
    (
        "switch",
        "S SW SA SB BTN PB KEY ENC MX",
        r"switch|button|(?<![a-z])(sw_|key)|encoder|tactile|mxonly|cherry|kailh|choc|hotswap",
    ),
    ("crystal", "Y XTAL ZQ", r"crystal|resonator|xtal|hc.?49"),
    (
        "connector",
        "J P CN CON CONN JP JK JMP SJ TB USB XP XS SV SK",
        r"conn|header|pin.?socket|jack|terminal|jumper|d.?sub|rj\d\d|molex|jst|idc|(?<![a-z])usb|sd.?card|micro.?sd",
    ),
    (
        "fitting",
        "RV VR POT BT BAT BZ LS SP MIC AE ANT FID HS",
        r"potentiometer|trimmer|batt|buzzer|speaker|antenna|fiducial|heatsink|fuse.?holder|sensor_(optical|audio)"
        rf"|{SHIELD}|wroom|wrover|esp-?\d\d(?!\d)[ef]|arduino|raspberrypi_pico",  # with an aerial or a socket
    ),
)
LED_VALUE = re.compile(r"(?<![a-z])(led|red|green|blue|yellow|white|amber|orange)(?![a-z])", re.IGNORECASE)
CHIP_LETTERS = ("U", "IC", "DD", "DA", "A", "N")
ARRAY_LETTERS = ("R", "RN", "RP", "RA", "RR", "C", "D", "K", "T", "L", "Q")
CHIP_PACKAGE = re.compile(r"package_|housings_|oscillator", re.IGNORECASE)
IC_PACKAGE = re.compile(
    r"(?<![a-z])(t?s?so[pn]?|[mv]ssop|soic|soj|t?sot|sc|[a-z]{0,2}[qd]f[np]|[a-z]{0,2}[bl]ga|plcc|p?dip|to)[-_]?\d"
)
# What else such a part may be. Any other word in its footprint's name is about its use.
PASSIVES = {
    "R": "pot|trim|photo|ldr|jumper",
    "D": f"led|{DISPLAY}|{SMART_LED}",
    "L": "antenna",
    "FB": "",
    "Q": "crystal|xtal|hc.?49|heatsink",
}


def is_ic(footprint: FootprintNode, name: str) -> bool:
    """By its package's name, or by two equal rows of close surface pads."""
    if re.search(f"{DISPLAY}|{SMART_LED}|sensor|wroom|wrover", name):
        return False
    points = [(round(pad.at.real, 2), round(pad.at.imag, 2)) for pad in footprint.pads if not pad.drilled]
    rows, along = sorted((sorted({one[axis] for one in points}) for axis in (0, 1)), key=len)
    two_rows = len(rows) == 2 and len(points) == 2 * len(along) == len(footprint.pads) >= 6
    return bool(IC_PACKAGE.search(name)) or (two_rows and along[1] - along[0] < 1.3 and rows[1] - rows[0] < 12)


def telling_name(footprint: FootprintNode, letters: str) -> str:
    """A library is often named after its project. That says nothing of a chip or a resistor in it."""
    plain = letters in (*CHIP_LETTERS, *ARRAY_LETTERS) and not STOCK_LIBRARY.match(footprint.name)
    return (footprint.name.rpartition(":")[2] if plain else footprint.name).lower()


def kind_of(footprint: FootprintNode) -> Kind:
    letters, value = letters_of(footprint.reference), footprint.value.lower()
    name, pads = telling_name(footprint, letters), len({pad.number for pad in footprint.pads if pad.number})
    diode = letters in ("D", "CR") or (letters[:1] == "D" and letters not in (*CHIP_LETTERS, "DS") and pads <= 4)
    if (diode and LED_VALUE.search(value)) or re.match(SMART_LED, value):
        return "LED"
    if "oscillator" in name or (letters in (*CHIP_LETTERS, "VR") and CHIP_PACKAGE.search(name) and pads > 2):
        return "display" if re.search(DISPLAY, value) else "chip"
    if letters in ("RN", "RP", "RA", "RR") and not re.search("pot|trim", name):
        return "other"  # often drawn as a row of pins
    if letters == "C" and pads == 2:
        return "capacitor"
    if not STOCK_LIBRARY.match(footprint.name):
        if letters in CHIP_LETTERS and pads > 2 and is_ic(footprint, name):
            return "display" if re.search(DISPLAY, value) else "chip"
        if letters in PASSIVES and not (PASSIVES[letters] and re.search(PASSIVES[letters], name)):
            return "other"
    for kind, references, words in KINDS:
        if letters in references.split() or re.search(words, name):
            return kind
    if re.fullmatch(r"C[A-MP-QS-Z]", letters) and pads == 2:
        return "capacitor"
    if letters == "X" and pads <= 4 and re.search(r"\d\s*[km]hz", value):
        return "crystal"
    if letters == "X" and not re.search(r"hz|osc|dip", f"{value} {name}"):
        return "connector"
    return "chip" if pads >= 3 and (letters in CHIP_LETTERS or letters not in ARRAY_LETTERS) else "other"
