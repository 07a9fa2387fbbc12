"""Times policies and batches: a policy is trained in ROOM, and also tried in OTHER_ROOM.

usage: python3 benches/batches.py LAMA ROOM OTHER_ROOM MOCAP
"""

import json
import statistics
import sys
import tempfile
from pathlib import Path

from process import measure


def main(work: Path, lama: str, room: str, other_room: str, mocap: str) -> None:
    policy = work / "room.policy"
    measure(lama, "mocap", "inspect", mocap)
    print("train: {:.1f} s, {:.0f} MB".format(*measure(lama, "train", room, "-o", policy, "--mocap", mocap)))

    def batch(name: str, scene: str, count: int, threads: int, extra: str = "") -> None:
        recipe, paths = work / f"{name}.toml", [json.dumps(str(Path(path).resolve())) for path in (mocap, policy, scene)]
        text = "mocap = {}\npolicy = {}\n{extra}\n[sampler]\nscenes = [{}]\nactions = ['sit']\ncount = {count}\nseed = 7\n"
        recipe.write_text(text.format(*paths, extra=extra, count=count))
        seconds, memory = measure(lama, "batch", recipe, "-o", work / name, "--threads", threads)
        clips = [json.loads(line) for line in (work / name / "manifest.jsonl").read_text().splitlines()]
        at_once = [bool(clip.get("clean")) and clip["cues"][0]["attempts"] == 1 for clip in clips]
        clean, motion = sum(bool(clip.get("clean")) for clip in clips), sum(clip.get("frames", 0) for clip in clips) / 30
        print(f"{name}: {count} clips, {motion / seconds:.0f} s of motion a second, {memory:.0f} MB, {clean} clean", end="")
        print(f"; of the first {len(at_once[:200])}, {sum(at_once[:200])} at the first attempt", flush=True)

    batch("one-thread", room, 100, 1)
    batch("two-threads", room, 100, 2)
    batch("many", room, 1000, 2)
    batch("other-room", other_room, 200, 2, "updates = 0")
    for name, flags in [("from nothing", []), ("with the policy", ["--policy", str(policy)])]:
        shots = sorted((work / "two-threads").glob("*.cues.json"))[:9]
        runs = [measure(lama, "synth", room, cues, "-o", work / "shot.bvh", "--mocap", mocap, *flags) for cues in shots]
        print(
            f"one sit {name}: median {statistics.median(run[0] for run in runs):.2f} s, {max(run[1] for run in runs):.0f} MB"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder), *sys.argv[1:])
