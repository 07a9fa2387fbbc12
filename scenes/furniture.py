"""Pieces for the demo scenes. Each stands on its origin and faces +Z."""

from shapes import Colour, Node, Point

WOOD, DARK_WOOD, WALL, METAL, CREAM = "#c9a277", "#7a5c43", "#e9e4da", "#4a4e57", "#f3ead6"
BOOKS = ["#a4513f", "#3f6180", "#d9b45b", "#5c8066", "#e6ded0", "#6b5876"]


def room(half_width: float, half_depth: float, height: float = 2.6) -> list[Node]:
    """A floor, and walls on the sides of -X and -Z only, so that a viewer can see in."""
    x, z = half_width, half_depth
    walls = Node("Walls").box(WALL, (-x - 0.1, 0, -z - 0.1), (x, height, -z))
    walls.box(WALL, (-x - 0.1, 0, -z), (-x, height, z))
    return [Node("Floor").box("#d8c3a5", (-x - 0.1, -0.1, -z - 0.1), (x, 0, z)), walls]


def sofa(name: str, at: Point, degrees: float, places: int, colour: Colour) -> Node:
    half = 0.33 * places
    piece = Node(name, at, degrees).legs(DARK_WOOD, half + 0.06, 0.3, 0.13)
    piece.box(colour, (-half, 0.12, -0.38), (half, 0.31, 0.33), 0.02)
    piece.box(colour, (-half - 0.14, 0.12, -0.42), (half + 0.14, 0.8, -0.28), 0.05)
    for side in (-1, 1):
        middle = side * (half + 0.07)
        piece.box(colour, (middle - 0.07, 0.12, -0.38), (middle + 0.07, 0.58, 0.33), 0.05)
    for place in range(places):
        left = -half + 0.66 * place
        piece.box(colour, (left, 0.3, -0.3), (left + 0.66, 0.45, 0.35), 0.04)
        piece.box(colour, (left + 0.01, 0.43, -0.32), (left + 0.65, 0.88, -0.13), 0.07)
    return piece


def chair(name: str, at: Point, degrees: float, colour: Colour) -> Node:
    piece = Node(name, at, degrees).legs(DARK_WOOD, 0.19, 0.18, 0.42)
    for x in (-0.19, 0.19):
        piece.turned(DARK_WOOD, x, -0.22, [(0.42, 0.018), (0.8, 0.014)])
    piece.box(colour, (-0.23, 0.41, -0.24), (0.23, 0.46, 0.22), 0.02)
    return piece.box(colour, (-0.23, 0.64, -0.24), (0.23, 0.88, -0.2), 0.018)


def table(name: str, at: Point, degrees: float, size: Point) -> Node:
    x, height, z = size[0] / 2, size[1], size[2] / 2
    piece = Node(name, at, degrees).legs(DARK_WOOD, x - 0.06, z - 0.06, height - 0.02)
    return piece.box(WOOD, (-x, height - 0.035, -z), (x, height, z), 0.012)


def shelves(name: str, at: Point, degrees: float) -> Node:
    piece = Node(name, at, degrees).box(DARK_WOOD, (-0.55, 0, -0.16), (0.55, 1.72, -0.14))
    for x in (-0.55, 0.52):
        piece.box(WOOD, (x, 0, -0.14), (x + 0.03, 1.72, 0.16))
    for level in range(5):
        y = 0.05 + 0.41 * level
        piece.box(WOOD, (-0.52, y, -0.14), (0.52, y + 0.03, 0.16))
        for book in range(0 if level == 4 else 9 + level * 5 % 7):
            left, tall = -0.5 + 0.062 * book, 0.22 + 0.025 * ((book * 7 + level * 3) % 5)
            piece.box(BOOKS[(book * book + level) % 6], (left, y + 0.03, -0.12), (left + 0.056, y + tall, 0.1))
    return piece


def lamp(name: str, at: Point) -> Node:
    piece = Node(name, at).turned(METAL, 0, 0, [(0, 0.15), (0.025, 0.15), (0.035, 0.012), (1.35, 0.012)])
    return piece.turned(CREAM, 0, 0, [(1.3, 0.21), (1.62, 0.13)])


def plant(name: str, at: Point) -> Node:
    piece = Node(name, at).turned("#b9704f", 0, 0, [(0, 0.13), (0.34, 0.18)])
    piece.turned(DARK_WOOD, 0, 0, [(0.3, 0.018), (0.9, 0.014)])
    for x, y, z, radius in [(0, 1.05, 0, 0.26), (0.14, 0.8, 0.08, 0.18), (-0.13, 0.85, -0.05, 0.19)]:
        ball = [(-1, 0.1), (-0.8, 0.6), (-0.35, 0.94), (0.2, 0.98), (0.7, 0.71), (1, 0.1)]
        piece.turned("#5f8f5b", x, z, [(y + radius * up, radius * out) for up, out in ball])
    return piece


def rug(at: Point, half_width: float, half_depth: float, colour: Colour) -> Node:
    return Node("Rug", at).box(colour, (-half_width, 0, -half_depth), (half_width, 0.008, half_depth))


def picture(name: str, at: Point, degrees: float, colour: Colour) -> Node:
    piece = Node(name, at, degrees).box(DARK_WOOD, (-0.5, -0.3, 0), (0.5, 0.3, 0.025))
    return piece.box(CREAM, (-0.47, -0.27, 0), (0.47, 0.27, 0.028)).box(colour, (-0.38, -0.19, 0), (0.38, 0.19, 0.031))
