"""Rounded boxes and turned shapes, grouped into named nodes and written as GLB. Metres, Y up."""

import json
import math
import struct
from dataclasses import dataclass, field
from itertools import pairwise, product
from pathlib import Path

Point = tuple[float, float, float]
Colour = str
Triangle = tuple[Point, Point, Point]


@dataclass
class Node:
    """Its shapes are in its own frame, which is turned by `degrees` about Y and moved to `at`."""

    name: str
    at: Point = (0, 0, 0)
    degrees: float = 0
    children: list["Node"] = field(default_factory=list)
    shapes: dict[Colour, list[Triangle]] = field(default_factory=dict)

    def _sheet(self, colour: Colour, rows: list[list[Point]]) -> "Node":
        """Joins rings of points, from the bottom up."""
        for lower, upper in pairwise(rows):
            for index in range(len(lower)):
                a, b, c, d = lower[index - 1], lower[index], upper[index], upper[index - 1]
                self.shapes.setdefault(colour, []).extend(t for t in ((a, b, c), (a, c, d)) if len(set(t)) == 3)
        return self

    def box(self, colour: Colour, low: Point, high: Point, radius: float = 0.0) -> "Node":
        """A box whose edges are rounded by `radius`."""
        angles = [math.pi / 6 * step for step in range(4)] if radius else [0.0]
        corners = [(high[0], high[2], -1, -1), (high[0], low[2], -1, 1), (low[0], low[2], 1, 1), (low[0], high[2], 1, -1)]

        def ring(y: float, bulge: float) -> list[Point]:
            return [
                (
                    x + inward_x * radius + bulge * math.sin(quarter * math.pi / 2 + angle),
                    y,
                    z + inward_z * radius + bulge * math.cos(quarter * math.pi / 2 + angle),
                )
                for (quarter, (x, z, inward_x, inward_z)), angle in product(enumerate(corners), angles)
            ]

        bottom = [ring(low[1] + radius * (1 - math.cos(angle)), radius * math.sin(angle)) for angle in angles]
        top = [ring(high[1] - radius * (1 - math.cos(angle)), radius * math.sin(angle)) for angle in reversed(angles)]
        caps = [[((low[0] + high[0]) / 2, y, (low[2] + high[2]) / 2)] * len(top[0]) for y in (low[1], high[1])]
        return self._sheet(colour, [caps[0], *bottom, *top, caps[1]])

    def turned(self, colour: Colour, x: float, z: float, profile: list[tuple[float, float]]) -> "Node":
        """A closed shape around an upright axis; `profile` holds heights and radii, from the bottom up."""
        angles = [math.tau * step / 16 for step in range(16)]
        closed = [(profile[0][0], 0.0), *profile, (profile[-1][0], 0.0)]
        return self._sheet(colour, [[(x + r * math.sin(a), y, z + r * math.cos(a)) for a in angles] for y, r in closed])

    def rod(self, colour: Colour, first: Point, second: Point, radius: float) -> "Node":
        """A cylinder between two points that differ along X alone, or in Y and Z alone."""
        along = [(b - a) / math.dist(first, second) for a, b in zip(first, second, strict=True)]
        u, v = ((0, 1, 0), (0, 0, along[0])) if along[0] else ((1, 0, 0), (0, along[2], -along[1]))

        def ring(centre: Point, size: float) -> list[Point]:
            angles = [math.tau * (step + 0.5) / 16 for step in range(16)]
            axes = list(zip(centre, u, v, strict=True))
            points = [[c + size * (math.cos(a) * p + math.sin(a) * q) for c, p, q in axes] for a in angles]
            return [(x, y, z) for x, y, z in points]

        return self._sheet(colour, [ring(first, 0), ring(first, radius), ring(second, radius), ring(second, 0)])

    def legs(self, colour: Colour, half_width: float, half_depth: float, height: float) -> "Node":
        for x, z in product((-half_width, half_width), (-half_depth, half_depth)):
            self.turned(colour, x, z, [(0, 0.014), (height, 0.022)])
        return self


def linear(colour: Colour) -> list[float]:
    return [round((int(colour[at : at + 2], 16) / 255) ** 2.2, 4) for at in (1, 3, 5)]


class Document:
    """A glTF document as it grows."""

    def __init__(self) -> None:
        self.lists: dict[str, list[object]] = {}
        self.colours: list[Colour] = []
        self.binary = b""

    def push(self, kind: str, item: object) -> int:
        self.lists.setdefault(kind, []).append(item)
        return len(self.lists[kind]) - 1

    def view(self, data: bytes, target: int) -> int:
        view = {"buffer": 0, "byteOffset": len(self.binary), "byteLength": len(data), "target": target}
        self.binary += data + bytes(-len(data) % 4)
        return self.push("bufferViews", view)

    def primitive(self, colour: Colour, triangles: list[Triangle]) -> object:
        if colour not in self.colours:
            self.colours.append(colour)
            surface = {"baseColorFactor": [*linear(colour), 1], "metallicFactor": 0, "roughnessFactor": 0.85}
            self.push("materials", {"name": colour, "pbrMetallicRoughness": surface})
        # Multiples of a power of two are exact in single precision, so the bounds match on every machine.
        known: dict[tuple[float, ...], int] = {}
        corners = (tuple(round(value * 8192) / 8192 for value in corner) for each in triangles for corner in each)
        indices = [known.setdefault(corner, len(known)) for corner in corners]
        columns = list(zip(*known, strict=True))
        positions = {
            "bufferView": self.view(b"".join(struct.pack("<3f", *corner) for corner in known), 34962),
            "componentType": 5126,
            "type": "VEC3",
            "count": len(known),
            "min": [min(column) for column in columns],
            "max": [max(column) for column in columns],
        }
        view = self.view(struct.pack(f"<{len(indices)}H", *indices), 34963)
        order = {"bufferView": view, "componentType": 5123, "type": "SCALAR", "count": len(indices)}
        return {
            "attributes": {"POSITION": self.push("accessors", positions)},
            "indices": self.push("accessors", order),
            "material": self.colours.index(colour),
        }

    def node(self, node: Node) -> int:
        half = math.radians(node.degrees) / 2
        rotation = [0, round(math.sin(half), 7), 0, round(math.cos(half), 7)]
        entry: dict[str, object] = {"name": node.name, "translation": node.at, "rotation": rotation}
        if node.shapes:
            primitives = [self.primitive(colour, triangles) for colour, triangles in node.shapes.items()]
            entry["mesh"] = self.push("meshes", {"name": node.name, "primitives": primitives})
        if node.children:
            entry["children"] = [self.node(child) for child in node.children]
        return self.push("nodes", entry)


def write_glb(path: Path, nodes: list[Node]) -> None:
    document = Document()
    scenes = [{"nodes": [document.node(node) for node in nodes]}]
    top = {"asset": {"version": "2.0"}, "scene": 0, "scenes": scenes, "buffers": [{"byteLength": len(document.binary)}]}
    text = json.dumps(top | document.lists, separators=(",", ":")).encode()
    text += b" " * (-len(text) % 4)
    header = struct.pack("<4sIII4s", b"glTF", 2, 28 + len(text) + len(document.binary), len(text), b"JSON")
    path.write_bytes(header + text + struct.pack("<I4s", len(document.binary), b"BIN\0") + document.binary)
