"""What a gym has. Each piece stands at the origin of its own frame."""

import math

from shapes import Node, Point

STEEL = "#9aa3ab"
# A wheel or a plate stands on a flat of its rim, which is this share of its radius from its middle.
FLAT = math.cos(math.pi / 16)


def cart(at: Point, degrees: float) -> Node:
    """Its handle is towards +Z."""
    node = Node("Cart", at, degrees).box("#3f6180", (-0.3, 0.1, -0.45), (0.3, 0.5, 0.45), 0.03)
    for x in (-0.27, 0.27):
        node.rod(STEEL, (x, 0.45, 0.42), (x, 0.98, 0.68), 0.014)
        for z in (-0.33, 0.33):
            node.rod("#2b2b2b", (x - 0.02, 0.06 * FLAT, z), (x + 0.02, 0.06 * FLAT, z), 0.06)
    return node.rod(STEEL, (-0.3, 0.98, 0.68), (0.3, 0.98, 0.68), 0.018)


def barbell(at: Point, degrees: float) -> Node:
    height = 0.225 * FLAT
    node = Node("Barbell", at, degrees).rod(STEEL, (-0.8, height, 0), (0.8, height, 0), 0.015)
    for x in (-0.65, 0.6):
        node.rod("#a4513f", (x, height, 0), (x + 0.05, height, 0), 0.225)
    return node


def high_bar(at: Point, degrees: float) -> Node:
    node = Node("Bar", at, degrees).rod(STEEL, (-1.1, 2.35, 0), (1.1, 2.35, 0), 0.017)
    for x in (-1.1, 1.1):
        node.turned("#5c8066", x, 0, [(0, 0.04), (2.42, 0.04)])
    return node


def rope(at: Point, top: float) -> Node:
    return Node("Rope", at).turned("#b89b68", 0, 0, [(0.4, 0.02), (top, 0.02)])
