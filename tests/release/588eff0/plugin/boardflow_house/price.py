"""A metric is a function of facets. Lower is better."""

from boardflow.flow.api import Blocks, Parts, Role

BOARD, CHIP, CAPACITOR = 6.0, 0.45, 0.04


def price(blocks: Blocks, parts: Parts) -> float:
    """What the boards, chips and capacitors cost this workshop."""
    chips, capacitors = ((parts.role == role).sum() for role in (Role.PACKAGE, Role.CAPACITOR))
    return round(BOARD * blocks.count + CHIP * chips + CAPACITOR * capacitors, 2)
