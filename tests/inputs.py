"""One small valid file for each of our parsers."""

from drawn_boards import AXIAL, Sketch, dip, netlist_text
from samples import TOGGLE, bookshelf_files, grid_instance

BOARD = Sketch().part("U1", dip(4), (20, 20), "abcd").part("R1", AXIAL, (40, 9, 90), "ab").group("U1", "R1")
ROUND = ['(gr_circle (center 35 25) (end 75 25) (layer "Edge.Cuts") (width 0.1))']
INPUTS = bookshelf_files(30, 1, rows=3) | {
    "a.bench": TOGGLE,
    "a.blif": ".model m\n.inputs a b\n.outputs y\n.subckt n x=a z=w\n.names w \\\n b v\n1- 1\n.latch v y re a 0\n.end\n"
    ".model n\n.inputs x\n.outputs z\n.names x z\n0 1\n.end\n",
    "a.dat": grid_instance(2, 2),
    "a.hgr": "% nets\n2 3 11\n5 1 2\n6 2 3\n1\n2\n3\n",
    "a.vbp": "2\n9 9\n2\n1 2 3\n4 5 1\n",
    "a.kicad_pcb": BOARD.track("a", (20, 20), (40, 9), locked=True).zone((1, 20, 5, 25)).text(ROUND),
    "a.net": netlist_text({"U1": (dip(4).name, "abcd"), "R1": (AXIAL.name, "ab")}),
    "a.flow": "let r = {1..2}  # why\nrecipe go(w=2,4) = refine(scan $w mutate r<=$r time=1s)\n"
    "first: place({dpart | random}) -> repeat(max=2) [ go ]\n"
    '-> assert(cut<=1) -> best(wirelength) -> write("a b")\n',
    "a.toml": 'format = 1\n[functions.imply]\ninputs = ["a", "b"]\noutputs.y = "~(a & ~b)"\n'
    '[parts.X1]\nfunction = "imply"\nfootprint = "DIP-14"\nvcc = 14\ngnd = 7\nsections = [{ a = 1, b = 2, y = 3 }]\n',
}
