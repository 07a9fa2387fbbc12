"""Writes the demo scenes.

usage: python3 scenes/generate.py [FOLDER]
"""

import sys
from pathlib import Path

from furniture import chair, lamp, picture, plant, room, rug, shelves, sofa, table
from shapes import Node, write_glb


def lounge() -> list[Node]:
    return [
        *room(3.2, 2.6),
        rug((-0.7, 0, -0.6), 1.5, 1.1, "#b7c4c9"),
        sofa("Sofa", (-0.5, 0, -2.1), 0, 3, "#4f7391"),
        sofa("Armchair", (-2.45, 0, 0.35), 80, 1, "#5f8a78"),
        table("Coffee table", (-0.4, 0, -0.5), 0, (1.1, 0.38, 0.55)),
        table("Table", (1.5, 0, 1.5), 0, (1.1, 0.74, 0.8)),
        chair("Chair", (0.55, 0, 1.75), 200, "#d9b45b"),
        shelves("Shelves", (2.0, 0, -2.42), 0),
        lamp("Lamp", (-2.8, 0, -0.7)),
        plant("Plant", (-2.65, 0, -2.1)),
        picture("Picture", (-0.5, 1.6, -2.6), 0, "#c98a5e"),
        Node("Entrance", (2.5, 0, -0.9)),
    ]


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent
    for scene in [lounge]:
        write_glb(folder / f"{scene.__name__}.glb", scene())
