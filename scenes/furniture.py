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


def counter(name: str, at: Point, degrees: float) -> Node:
    """With a drawer of its own."""
    drawer = Node("Drawer", (0, 0.68, 0)).box("#8fa6a0", (-0.3, 0, -0.15), (0.3, 0.16, 0.29), 0.004)
    drawer.box(METAL, (-0.08, 0.07, 0.29), (0.08, 0.09, 0.32))
    piece = Node(name, at, degrees, [drawer]).box("#8fa6a0", (-0.7, 0, -0.3), (0.7, 0.67, 0.27))
    for x in (-0.7, 0.31):
        piece.box("#8fa6a0", (x, 0.67, -0.3), (x + 0.39, 0.86, 0.27))
    return piece.box(WOOD, (-0.72, 0.86, -0.3), (0.72, 0.9, 0.29), 0.008)


def mug(name: str, at: Point) -> Node:
    return Node(name, at).turned("#3f6180", 0, 0, [(0, 0.038), (0.11, 0.045)])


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


def doorway(z: float, half_width: float, middle: float) -> list[Node]:
    """A wall across the room, with a door whose origin is its hinge and whose handles are empties."""
    wall = Node("Partition").box(WALL, (-half_width, 0, z - 0.05), (middle - 0.47, 2.6, z + 0.05))
    wall.box(WALL, (middle + 0.47, 0, z - 0.05), (half_width, 2.6, z + 0.05))
    wall.box(WALL, (middle - 0.47, 2.07, z - 0.05), (middle + 0.47, 2.6, z + 0.05))
    door = Node("Door", (middle - 0.44, 0, z)).box("#8fa6a0", (0, 0.01, -0.02), (0.88, 2.04, 0.02), 0.004)
    for side, name in ((1, "Handle"), (-1, "Inner handle")):
        near, far = sorted((side * 0.02, side * 0.055))
        door.box(METAL, (0.79, 0.99, near), (0.81, 1.01, far))
        door.box(METAL, (0.7, 0.99, side * 0.055 - 0.008), (0.81, 1.01, side * 0.055 + 0.008), 0.006)
        door.children.append(Node(name, (0.76, 1.0, side * 0.08)))
    return [wall, door]


def laptop(at: Point) -> Node:
    """Shut. Its lid's origin is the hinge, at the back."""
    lid = Node("Lid", (0, 0.018, -0.11)).box("#b8bcc4", (-0.16, 0, 0), (0.16, 0.008, 0.22), 0.003)
    lid.box("#23364d", (-0.15, -0.001, 0.01), (0.15, 0.001, 0.21))
    lid.children.append(Node("Lid edge", (0.05, 0.012, 0.25)))
    return Node("Laptop", at, children=[lid]).box("#8d929c", (-0.16, 0, -0.11), (0.16, 0.015, 0.11), 0.004)


def bed(at: Point, degrees: float) -> Node:
    piece = Node("Bed", at, degrees).legs(DARK_WOOD, 0.48, 0.95, 0.16)
    piece.box(WOOD, (-0.55, 0.15, -1.03), (0.55, 0.28, 1.03), 0.01).box(
        WOOD, (-0.55, 0.15, -1.08), (0.55, 0.95, -1.03), 0.01
    )
    piece.box(CREAM, (-0.54, 0.28, -1.03), (0.54, 0.46, 1.02), 0.04).box(
        "#6b8fb3", (-0.55, 0.3, -0.3), (0.55, 0.47, 1.03), 0.04
    )
    return piece.box("#ffffff", (-0.4, 0.44, -0.98), (0.4, 0.55, -0.62), 0.05)


def mezzanine(low: Point, high: Point, stairs_x: float, steps: int) -> list[Node]:
    """A raised floor, with stairs down from its edge towards +Z."""
    stairs = Node("Stairs")
    for step in range(1, steps):
        top, front = high[1] * (1 - step / steps), high[2] + 0.29 * step
        stairs.box(WALL, (stairs_x - 0.55, 0, front - 0.29), (stairs_x + 0.55, top - 0.03, front - 0.01))
        stairs.box(WOOD, (stairs_x - 0.55, top - 0.03, front - 0.3), (stairs_x + 0.55, top, front))
    deck = Node("Mezzanine").box(WALL, low, (high[0], high[1] - 0.03, high[2] - 0.01))
    return [deck.box(WOOD, (low[0], high[1] - 0.03, low[2]), high), stairs]


def carton(at: Point, degrees: float) -> Node:
    piece = Node("Box", at, degrees).box("#b98a55", (-0.21, 0, -0.15), (0.21, 0.28, 0.15), 0.004)
    return piece.box(CREAM, (-0.03, 0.2, -0.151), (0.03, 0.281, 0.151))
