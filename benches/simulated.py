"""Makes simulated shots, and gives the share that lama finds done, their precision and their time against their length.

Each CUES file has `physics`, and its scene beside it as NAME.scene.glb. Arguments after `--` go to `lama synth`.

usage: python3 benches/simulated.py LAMA CUES... [--retries N] [--move] [-- ARGUMENTS]
"""

import argparse
import json
import math
import random
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

# In seconds and metres: when the first cue's seat or box is moved, and how far.
MOVED_AT, MOVED_BY = 1.0, 0.5
# InterPhys counts a task as done within so many centimetres, by its kind, and so many seconds.
NEAR_CM, SOON = {"sit": 20, "carry": 20, "lie": 30}, 20


class Shot(NamedTuple):
    seconds: float
    length: float
    error_cm: float | None
    is_done: bool
    # By InterPhys's own measure.
    has_arrived: bool


def move_of(cue: dict[str, Any], name: str) -> dict[str, Any]:
    """A box stays on its stand, so it goes a fifth as far as a seat."""
    angle, metres = random.Random(name).uniform(0, math.tau), MOVED_BY / (5 if "object" in cue else 1)
    by = [metres * math.cos(angle), 0, metres * math.sin(angle)]
    return {"time": MOVED_AT, "object": cue.get("object") or cue["on"], "by": by}


def names_a_thing(path: Path) -> bool:
    return not {"object", "on"}.isdisjoint(json.loads(path.read_text())["cues"][0])


def make(options: argparse.Namespace, extra: list[str], path: Path, folder: Path) -> Shot | None:
    sheet, cues, report = json.loads(path.read_text()), folder / "cues.json", folder / "report.json"
    if options.retries is not None:
        sheet["physics"]["retries"] = options.retries
    if options.move:
        sheet["physics"]["moves"] = [move_of(sheet["cues"][0], path.name)]
    cues.write_text(json.dumps(sheet))
    report.unlink(missing_ok=True)
    command = [options.lama, "synth", path.with_suffix(".scene.glb"), cues, "-o", folder / "shot.glb", "--report", report]
    began = time.perf_counter()
    result = subprocess.run([*command, "--keep-failed", *extra], capture_output=True, text=True, check=False)
    seconds = time.perf_counter() - began
    if result.returncode:
        print(f"{path.name}: {result.stderr.strip()}", file=sys.stderr)
    own = json.loads(report.read_text()) if report.exists() else {}
    if "physics" not in own:
        return None
    nearest, is_done = own["physics"]["nearest"][0], not result.returncode
    has_arrived = nearest["cm"] <= NEAR_CM.get(sheet["cues"][0]["do"], 20) and nearest["seconds"] <= SOON
    return Shot(seconds, own["frames"] / own["fps"], own["cues"][0]["error_cm"] if is_done else None, is_done, has_arrived)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("lama")
    parser.add_argument("cues", type=Path, nargs="+")
    parser.add_argument("--retries", type=int)
    parser.add_argument("--move", action="store_true", help="move the first cue's seat or box during the approach")
    split = sys.argv.index("--") if "--" in sys.argv else len(sys.argv)
    options, extra = parser.parse_args(sys.argv[1:split]), sys.argv[split + 1 :]
    paths = [path for path in options.cues if not options.move or names_a_thing(path)]
    with tempfile.TemporaryDirectory() as folder:
        shots = [shot for path in paths if (shot := make(options, extra, path, Path(folder)))]
    arrived, shots = sum(shot.has_arrived for shot in shots), [shot for shot in shots if shot.is_done]
    print(f"{len(shots)} of {len(paths)} done, and {arrived} by InterPhys's measure")
    if shots:
        print(f"median {statistics.median(shot.seconds / shot.length for shot in shots):.2f} s for each second of motion")
    if errors := [shot.error_cm for shot in shots if shot.error_cm is not None]:
        print(f"the first cue is met to {statistics.mean(errors):.1f} cm on average")


if __name__ == "__main__":
    main()
