"""How time and memory grow with triangles, floor area, library frames and cues. SCAN is an OBJ file of a room.

usage: python3 benches/scaling.py LAMA SCAN
"""

import json
import shutil
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

from process import measure

Point = list[float]


def subdivided(scan: Path, cuts: int, target: Path) -> int:
    """Writes the scan as binary STL, with each edge cut into `cuts`. Returns the number of triangles."""
    lines = [line.split() for line in scan.read_text().splitlines()]
    corners = [[float(word) for word in line[1:4]] for line in lines if line[:1] == ["v"]]
    faces = [[corners[int(word.split("/")[0]) - 1] for word in line[1:4]] for line in lines if line[:1] == ["f"]]
    cells = [[(u, v), (u + 1, v), (u, v + 1)] for u in range(cuts) for v in range(cuts - u)]
    cells += [[(u + 1, v), (u + 1, v + 1), (u, v + 1)] for u in range(cuts) for v in range(cuts - u - 1)]
    with target.open("wb") as file:
        file.write(bytes(80) + struct.pack("<I", len(faces) * len(cells)))
        for a, b, c in faces:
            grid = {
                (u, v): struct.pack(
                    "<3f", *(p + (u * (q - p) + v * (r - p)) / cuts for p, q, r in zip(a, b, c, strict=True))
                )
                for u in range(cuts + 1)
                for v in range(cuts + 1 - u)
            }
            file.write(b"".join(bytes(12) + grid[p] + grid[q] + grid[r] + bytes(2) for p, q, r in cells))
    return len(faces) * len(cells)


def main(work: Path, lama: str, scan: str) -> None:
    def shot(scene: Path, start: Point, cues: list[object], *flags: str | Path) -> tuple[float, float]:
        (work / "cues.json").write_text(json.dumps({"start": {"at": start}, "cues": cues}))
        (work / "out.bvh").unlink(missing_ok=True)
        result = measure(lama, "synth", scene, work / "cues.json", "-o", work / "out.bvh", "--updates", 0, *flags)
        assert (work / "out.bvh").exists()
        return result

    def report(what: str, small: tuple[float, float], large: tuple[float, float]) -> None:
        ratios = f"{large[0] / small[0]:.1f} times the time and {large[1] / small[1]:.1f} times the memory"
        print(f"{what}: {ratios} ({large[0]:.2f} s, {large[1]:.0f} MB)", flush=True)

    def floor(half: float) -> Path:
        corners = "".join(f"v {half * x} 0 {half * z}\n" for x, z in [(-1, -1), (-1, 1), (1, 1), (1, -1)])
        (work / "floor.obj").write_text(corners + "f 1 2 3 4\n")
        return work / "floor.obj"

    def walk(x: float, z: float) -> object:
        return {"do": "walk", "to": [x, 0, z]}

    wait: list[object] = [{"do": "wait", "seconds": 1}]
    found = json.loads(subprocess.run([lama, "inspect", scan, "--json"], capture_output=True, check=True).stdout)
    start, scans = found["floors"][0]["start"]["at"], [work / "coarse.stl", work / "fine.stl"]
    counts = [subdivided(Path(scan), cuts, path) for cuts, path in zip((3, 10), scans, strict=True)]
    report(f"{counts[1]} triangles against {counts[0]}", shot(scans[0], start, wait), shot(scans[1], start, wait))

    small, large = (shot(floor(half), [1 - half, 0, 1 - half], [walk(half - 1, half - 1)]) for half in (10, 31.7))
    report("ten times the floor", small, large)
    small, large = (shot(floor(5), [0, 0, 0], [walk(3, 3), walk(-3, 2)] * count) for count in (2, 20))
    report("ten times the cues", small, large)

    measure(lama, "mocap", "export", "starter", "-o", work / "one")
    for copy in range(10):
        shutil.copytree(work / "one", work / "ten" / str(copy))
    for state in ("first read", "cached"):
        small, large = (shot(floor(5), [0, 0, 0], [walk(3, 3)], "--mocap", work / name) for name in ("one", "ten"))
        report(f"ten times the library, {state}", small, large)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder), *sys.argv[1:])
