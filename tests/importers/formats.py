"""Checks lama's formats with other people's readers: the cue schema with jsonschema, and NPZ with NumPy.

usage: formats.py LAMA SCHEMA    (in a folder that `lama example` has filled)
"""

import copy
import json
import subprocess
import sys
from pathlib import Path

import jsonschema
import numpy as np

CUES = [
    {"do": "walk", "to": [1, 0, -1], "via": [[1, 0, 0]], "facing": 90, "speed": 1, "look_at": "Lamp"},
    {"do": "sit", "on": "Chair", "facing": 180, "seconds": 1, "parts": {"upper": "wave.bvh"}},
    {"do": "walk", "to": [1, 0, -1], "arrive": 5},
    {"do": "sit", "on": "Chair", "posture": "back"},
    {"do": "wait", "seconds": 1},
    {"do": "reach", "path": [[1, 1, 0]], "hand": "left", "seconds": 1},
    {"do": "open", "object": "Door", "handle": "Handle", "hinge": {"at": "Door", "axis": [0, 1, 0]}, "degrees": 80},
    {"do": "open", "object": "Door", "handle": "Handle", "slide": [0.1, 0, 0]},
    {"do": "lie", "on": "Chair", "head": [0, 0, 0]},
    {"do": "carry", "object": "Laptop", "to": [0, 0, 2]},
    {"do": "close", "object": "Door", "hand": "left", "seconds": 2},
    {"do": "take", "object": "Laptop", "hand": "left"},
    {"do": "put", "object": "Laptop", "to": "Desk"},
]
PHYSICS = {
    "pushes": [{"time": 1, "impulse": [9, 0, 0]}],
    "throws": [{"time": 1, "velocity": [5, 0, 0], "kg": 1}],
    "moves": [{"time": 1, "object": "Chair", "by": [1, 0, 0]}],
    "friction": 1,
    "strength": 1,
    "retries": 2,
}


def variants(value):
    """The value with one thing changed: a key dropped or added, or a leaf of another type or size."""
    if not isinstance(value, dict):
        yield from [True, [1, 2], -4000] if not isinstance(value, list) else [7, [1, 2]]
        return
    yield value | {"unknown": 1}
    for key, inner in value.items():
        yield {other: own for other, own in value.items() if other != key}
        yield from (value | {key: changed} for changed in variants(inner))


def check_schema(lama, schema):
    """Whatever the schema allows is no bad input to lama, and whatever it forbids is."""
    validator = jsonschema.Draft202012Validator(json.loads(Path(schema).read_text()))
    base = {"version": 1, "axes": "scene", "scene": {"up": "y", "scale": 1}, "start": {"at": "Entrance", "facing": 0}}
    sheets = [base | {"cues": [changed]} for cue in CUES for changed in [cue, *variants(cue)]]
    sheets += variants(copy.deepcopy(base) | {"cues": [{"do": "stand"}]})
    sheets += [base | {"cues": [{"do": "stand"}], "physics": changed} for changed in [PHYSICS, *variants(PHYSICS)]]
    for sheet in sheets:
        Path("variant.cues").write_text(json.dumps(sheet))
        run = subprocess.run([lama, "eval", "study.glb", "wave.bvh", "--cues", "variant.cues"], capture_output=True)
        assert run.returncode in (0, 1, 2) and validator.is_valid(sheet) == (run.returncode != 2), (sheet, run.stderr)
    for demo in Path().glob("*.json"):
        validator.validate(json.loads(demo.read_text()))
    print(f"the schema and the parser agree on {len(sheets)} cue files")


def check_arrays(lama):
    subprocess.run([lama, "batch", "dataset.toml", "-o", "set"], check=True)
    for line in Path("set/manifest.jsonl").read_text().splitlines():
        entry = json.loads(line)
        arrays, frames = np.load(Path("set", entry["files"]["npz"])), entry["frames"]
        roots = np.loadtxt(Path("set", entry["files"]["bvh"]).read_text().splitlines()[-frames:])[:, :3]
        assert arrays["positions"].shape == (frames, 22, 3) and np.abs(arrays["positions"][:, 0] - roots).max() < 1e-4
        assert np.allclose(np.linalg.norm(arrays["rotations"], axis=2), 1, atol=1e-4)
        toes = arrays["positions"][:, list(arrays["joint_names"]).index("LeftToeBase"), 1]
        assert arrays["contacts"].dtype == bool and np.median(toes[arrays["contacts"][:, 0]]) < 0.035
        assert set(arrays["action_names"][arrays["actions"]]) == {cue["do"] for cue in entry["cues"]}


if __name__ == "__main__":
    check_schema(*sys.argv[1:])
    check_arrays(sys.argv[1])
