"""Writes furnished rooms at random, for training the built-in policy.

usage: python3 scenes/rooms.py FOLDER [COUNT]
"""

import math
import random
import sys
from collections.abc import Callable
from pathlib import Path

from furniture import chair, lamp, plant, room, shelves, sofa, table
from shapes import Node, write_glb

Point = tuple[float, float, float]
COLOUR = "#7f8c8d"
# In metres: the least gap between the circles around two pieces. Corners leave a little more, so gaps are tight.
GAP = 0.3
# In metres: the narrowest and the widest way through the partition that half of the rooms have.
DOORWAY = (0.5, 0.75)


def pieces(draw: random.Random) -> list[tuple[float, Callable[[str, Point, float], Node]]]:
    """Each kind of furniture, with the radius of the circle around it."""
    top = (draw.uniform(0.6, 1.4), draw.choice([0.4, 0.74]), draw.uniform(0.5, 0.8))
    return [
        (1.0, lambda name, at, turn: sofa(name, at, turn, 2, COLOUR)),
        (0.6, lambda name, at, turn: sofa(name, at, turn, 1, COLOUR)),
        (0.35, lambda name, at, turn: chair(name, at, turn, COLOUR)),
        (top[0] / 2, lambda name, at, turn: table(name, at, turn, top)),
        (0.5, shelves),
        (0.2, lambda name, at, _: lamp(name, at)),
        (0.25, lambda name, at, _: plant(name, at)),
    ]


def furnished(draw: random.Random) -> list[Node]:
    half_x, half_z = draw.uniform(2.2, 3.6), draw.uniform(2.0, 3.2)
    nodes = list(room(half_x, half_z))
    placed: list[tuple[Point, float]] = []
    if draw.random() < 0.5:
        x, z, half = draw.uniform(-0.6, 0.6), draw.uniform(-1, 1), draw.uniform(*DOORWAY) / 2
        thick = draw.uniform(0.05, 0.4)
        wall = Node("Partition").box(COLOUR, (x - thick, 0, -half_z), (x + thick, 2.6, z - half))
        nodes.append(wall.box(COLOUR, (x - thick, 0, z + half), (x + thick, 2.6, half_z)))
        placed += [((x, 0.0, along / 2), thick) for along in range(-7, 8)] + [((x, 0.0, z), 0.9)]
    for number in range(int(4 * half_x * half_z)):
        radius, make = draw.choice(pieces(draw))
        at = (draw.uniform(-1, 1) * (half_x - radius), 0.0, draw.uniform(-1, 1) * (half_z - radius))
        if all(math.dist(at, other) > radius + size + GAP for other, size in placed):
            placed.append((at, radius))
            # Seats face the middle of the room, more or less.
            nodes.append(make(f"Piece{number}", at, math.degrees(math.atan2(-at[0], -at[2])) + draw.uniform(-50, 50)))
    return nodes


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    for seed in range(int(sys.argv[2]) if len(sys.argv) > 2 else 40):
        write_glb(folder / f"room{seed:02}.glb", furnished(random.Random(seed)))
