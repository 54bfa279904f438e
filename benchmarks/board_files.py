"""Copies of public boards, as the benchmarks and KiCad 9 need them."""

import re
import shutil

from measuring import SCRATCH


def copy_of(board, folder, text, settings=None):
    (SCRATCH / folder).mkdir(exist_ok=True)
    copy = SCRATCH / folder / board.name
    copy.write_text(text, "utf-8")
    for ending in (".kicad_pro", ".kicad_dru"):
        if not settings and board.with_suffix(ending).exists():
            shutil.copyfile(board.with_suffix(ending), copy.with_suffix(ending))
    if settings:
        copy.with_suffix(".kicad_pro").write_text(settings)
    return copy


def for_kicad_9(board):
    """KiCad 9 reads a board of KiCad 10 once its nets have numbers, and what it does not know is taken out."""
    text = board.read_text("utf-8")
    if "(version 2026" in text[:100]:
        numbers = {name: n for n, name in enumerate(dict.fromkeys(re.findall(r'\(net ("[^"]*")\)', text)), 1)}
        forms = {"pad": "(net {} {})", "zone": "(net {}) (net_name {}) (filled_areas_thickness no)"}
        text = re.sub(
            r'(\((pad|zone|segment|arc|via)\s(?:[^()]|\((?:[^()]|\([^()]*\))*\))*?)\(net ("[^"]*")\)',
            lambda item: item[1] + forms.get(item[2], "(net {})").format(numbers[item[3]], item[3]),
            text,
        )
        unknown = "tenting|covering|plugging|capping|filling|units|duplicate_pad_numbers_are_jumpers|point"
        text = re.sub(rf"\((?:{unknown})\s(?:[^()]|\((?:[^()]|\([^()]*\))*\))*\)", "", text)
        table = "".join(f"(net {number} {name})" for name, number in numbers.items())
        text = re.sub(r"\(version \d+", "(version 20241229", text).replace("(footprint ", f"{table}(footprint ", 1)
        board.write_text(text, "utf-8")
    return board
