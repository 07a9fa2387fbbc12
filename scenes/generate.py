"""Writes the demo scenes.

usage: python3 scenes/generate.py [FOLDER]
"""

import sys
from pathlib import Path

from equipment import barbell, cart, high_bar, rope
from furniture import (
    bed,
    carton,
    chair,
    counter,
    doorway,
    lamp,
    laptop,
    mezzanine,
    mug,
    picture,
    plant,
    room,
    rug,
    shelves,
    sofa,
    table,
)
from gesture import wave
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


def study() -> list[Node]:
    return [
        *room(2.4, 3.2),
        *doorway(0.9, 2.4, 1.0),
        rug((-0.7, 0, -1.6), 1.2, 0.9, "#c9b7b0"),
        table("Desk", (-0.9, 0, -2.75), 0, (1.4, 0.74, 0.7)),
        laptop((-0.9, 0.74, -2.52)),
        chair("Chair", (-0.9, 0, -1.8), 180, "#a4513f"),
        shelves("Shelves", (1.2, 0, -3.02), 0),
        lamp("Lamp", (-2.05, 0, -2.8)),
        plant("Plant", (-1.9, 0, 0.3)),
        picture("Picture", (-0.9, 1.6, -3.2), 0, "#5c8066"),
        Node("Entrance", (-0.6, 0, 2.5)),
    ]


def kitchen() -> list[Node]:
    chairs = [(-1.05, -1.62, 0), (-0.25, -1.62, 0), (-1.05, -0.58, 180), (-0.25, -0.58, 180)]
    return [
        *room(2.4, 3.0),
        *doorway(1.5, 2.4, 1.3),
        table("Table", (-0.65, 0, -1.1), 0, (1.6, 0.74, 0.85)),
        *(chair(f"Chair {number}", (x, 0, z), degrees, "#a4513f") for number, (x, z, degrees) in enumerate(chairs, 1)),
        counter("Counter", (1.65, 0, -2.7), 0),
        mug("Mug", (1.5, 0.9, -2.55)),
        plant("Plant", (-2.0, 0, 0.9)),
        picture("Picture", (-0.65, 1.6, -3.0), 0, "#d9b45b"),
        Node("Entrance", (0.2, 0, 2.5)),
    ]


def visit() -> list[Node]:
    return [
        *room(2.9, 3.6),
        *doorway(1.2, 2.9, 1.5),
        rug((-0.8, 0, -2.0), 1.6, 1.1, "#c9c2b0"),
        sofa("Sofa", (-0.7, 0, -3.1), 0, 3, "#8a5f6b"),
        sofa("Armchair", (-2.3, 0, -0.9), 110, 1, "#4f7391"),
        table("Coffee table", (-0.6, 0, -1.4), 0, (0.9, 0.42, 0.5)),
        counter("Counter", (2.0, 0, -3.3), 0),
        mug("Mug", (1.9, 0.9, -3.15)),
        lamp("Lamp", (-2.5, 0, -3.2)),
        plant("Plant", (-2.4, 0, 3.0)),
        picture("Picture", (-0.7, 1.6, -3.6), 0, "#5c8066"),
    ]


def loft() -> list[Node]:
    deck = 0.85
    return [
        *room(3.0, 3.3, 3.4),
        *mezzanine((-3.0, 0, -3.3), (3.0, deck, -0.4), 1.9, 5),
        bed((-1.9, deck, -2.2), 0),
        table("Table", (0.6, deck, -2.9), 0, (1.0, 0.72, 0.6)),
        carton((-0.9, 0, 1.4), 20),
        lamp("Lamp", (-2.7, 0, 0.0)),
        plant("Plant", (2.6, deck, -2.9)),
        picture("Picture", (-3.0, 1.7, 1.4), 90, "#3f6180"),
        Node("Entrance", (2.0, 0, 2.7)),
        Node("Visitor", (0.5, 1.6, 6.0)),
    ]


def store() -> list[Node]:
    return [
        *room(2.8, 3.0),
        carton((-1.5, 0, 1.0), 70),
        table("Table", (1.5, 0, -2.4), 0, (1.2, 0.74, 0.7)),
        sofa("Armchair", (-1.6, 0, -2.1), 30, 1, "#5c8066"),
        lamp("Lamp", (-2.5, 0, -2.7)),
        plant("Plant", (2.4, 0, 2.5)),
        picture("Picture", (0.0, 1.6, -3.0), 0, "#a4513f"),
        Node("Entrance", (1.2, 0, 2.3)),
    ]


def gym() -> list[Node]:
    return [
        *room(3.6, 3.6, 4.6),
        cart((2.4, 0, 0.9), 0),
        barbell((0.2, 0, -1.3), 0),
        high_bar((-1.6, 0, -2.6), 0),
        rope((-2.2, 0, 0.6), 4.6),
        Node("Store", (2.0, 0, -2.6)),
        Node("Entrance", (0.8, 0, 2.8)),
    ]


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent
    for scene in [lounge, kitchen, study, loft, visit, store, gym]:
        write_glb(folder / f"{scene.__name__}.glb", scene())
    (folder / "wave.bvh").write_text(wave())
