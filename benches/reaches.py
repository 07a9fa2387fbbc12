"""The editor against a stoop by rule, for a point 10 cm above a block and 10 cm in from its edge.

usage: python3 benches/reaches.py LAMA [FLAGS OF SYNTH...]
"""

import json
import math
import re
import struct
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

Point = tuple[float, ...]

JOINTS = 22


def room(top: float) -> str:
    """A floor and a block, as OBJ."""
    corners = [(x, y, z) for y in (0, top) for x, z in [(-0.4, -0.2), (0.4, -0.2), (0.4, 0.2), (-0.4, 0.2)]]
    corners += [(-3, 0, -3), (-3, 0, 3), (3, 0, 3), (3, 0, -3)]
    faces = ["1 2 6 5", "2 3 7 6", "3 4 8 7", "4 1 5 8", "5 6 7 8", "9 10 11 12"]
    return "".join(f"v {x} {y} {z}\n" for x, y, z in corners) + "".join(f"f {face}\n" for face in faces)


def read_frames(path: Path) -> list[dict[str, Point]]:
    """Each frame's joint positions, by name."""
    with zipfile.ZipFile(path) as arrays:
        names, positions = (arrays.read(f"{name}.npy").split(b"\n", 1)[1] for name in ("joint_names", "positions"))
    width, points = len(names) // JOINTS, list(struct.iter_unpack("<3f", positions))
    joints = [names[at : at + width].decode("utf-32-le").rstrip("\0") for at in range(0, len(names), width)]
    return [dict(zip(joints, points[at : at + JOINTS], strict=True)) for at in range(0, len(points), JOINTS)]


def knee_bend(frame: dict[str, Point]) -> float:
    hip, knee, ankle = (frame[f"Right{joint}"] for joint in ("UpLeg", "Leg", "Foot"))
    thigh, shin = math.dist(hip, knee), math.dist(knee, ankle)
    return math.degrees(math.acos(min(1, (math.dist(hip, ankle) ** 2 - thigh**2 - shin**2) / (2 * thigh * shin))))


def outcome(work: Path, command: list[str], point: Point) -> str:
    files = [work / "room.obj", work / "cues.json", "-o", work / "out.npz", "--report", work / "report.json"]
    run = subprocess.run([*command[:2], *map(str, files), *command[2:]], capture_output=True, text=True, check=False)
    if run.returncode != 0:
        short = re.search(r"([\d.]+) m (short|out)", run.stderr)
        return f"{100 * float(short[1]):.0f} cm short" if short else run.stderr.strip()
    error = json.loads((work / "report.json").read_text())["cues"][0]["error_cm"]
    frame = min(read_frames(work / "out.npz"), key=lambda frame: math.dist(frame["RightHand"], point))
    lean = math.degrees(math.acos((frame["Neck"][1] - frame["Hips"][1]) / math.dist(frame["Neck"], frame["Hips"])))
    return f"{error:.1f} cm off; hips at {frame['Hips'][1]:.2f} m, knee {knee_bend(frame):.0f}°, lean {lean:.0f}°"


def main(work: Path, lama: str, *flags: str) -> None:
    print("| Height | Editor | A stoop by rule |\n|---|---|---|")
    for height in (0.25, 0.45, 0.7, 1.0, 1.5, 1.75):
        point = (0, height, 0.1)
        (work / "room.obj").write_text(room(height - 0.1))
        cues = [{"do": "reach", "to": point, "hand": "right"}]
        (work / "cues.json").write_text(json.dumps({"start": {"at": [0, 0, 2], "facing": 180}, "cues": cues}))
        both = [outcome(work, [lama, "synth", *flags, *extra], point) for extra in ([], ["--no-manifold"])]
        print(f"| {height:.2f} m | {' | '.join(both)} |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder), *sys.argv[1:])
