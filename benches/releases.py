"""Times two builds in turn on the same cases, as whole processes, and gives the ratios.

The cases are those that the checker's `sit`, `reach`, `open` and `carry` leave in CASES. ROOMS has its rooms.

usage: python3 benches/releases.py OLD NEW CASES ROOMS
"""

import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from process import cores, measure

ROUNDS = 3
# In the house.
TEN_CUES = """{"start": {"at": [5.51, 0, 2.41]}, "cues": [{"do": "sit", "on": "SofaC_01_001"},
{"do": "walk", "to": [1, 0, -1]}, {"do": "reach", "to": [1.57, 0.45, 1.78]}, {"do": "sit", "at": [-0.14, 0.49, 1.48]},
{"do": "walk", "to": [4, 0, 0]}, {"do": "wait", "seconds": 2}, {"do": "walk", "to": [3, 0, 3]},
{"do": "sit", "at": [0.66, 0.49, 2.38]}, {"do": "walk", "to": [5, 0, 2]}, {"do": "walk", "to": [2, 0, %f]}]}"""


def shots(work: Path, builds: list[str], cases: Path, rooms: Path) -> None:
    cache = Path(os.environ["LAMA_CACHE"])
    # The checker's `sit` takes these in turn, and saves no scene.
    seats = json.loads((rooms / "seats.json").read_text())["sit"]

    def seconds(lama: str, cues: Path, forgets: str) -> float:
        scene = cues.with_suffix(".scene.glb")
        scene = scene if scene.exists() else rooms / seats[int(cues.stem.split("-")[-1]) % len(seats)]["room"]
        for entry in cache.glob(forgets):
            entry.unlink()
        return measure(lama, "synth", scene, cues, "-o", work / "shot.bvh", "-o", work / "shot.glb", must_succeed=True)[0]

    for suite in ("sit", "reach", "open", "carry"):
        # What is taken out of the cache: all of it, what is made from the scene, or nothing.
        states = {"an empty cache": "*", "a new scene": "[sf]*", "warm": "none"} if suite == "sit" else {"warm": "none"}
        times = [
            [seconds(builds[0], cues, "none"), *(seconds(builds[1], cues, own) for own in states.values())]
            for cues in sorted(cases.glob(f"{suite}-*[0-9].json"))
        ]
        for column, state in enumerate(states, 1):
            old, new = (statistics.median(row[own] for row in times) for own in (0, column))
            ratios = sorted(row[0] / row[column] for row in times)
            spread = f"{statistics.median(ratios):.1f} times as fast, from {ratios[0]:.1f} to {ratios[-1]:.1f}"
            print(f"{suite}, {state}, {len(times)} cases: {old:.2f} s and {new:.2f} s; {spread}", flush=True)


def batches(work: Path, builds: list[str], room: Path) -> None:
    for number, lama in enumerate(builds):
        measure(lama, "train", room, "-o", work / f"{number}.policy", "--updates", 10)
        sampler = f"[sampler]\nscenes = [{json.dumps(str(room))}]\nactions = ['sit']\ncount = 300\nseed = 7\n"
        (work / f"{number}.toml").write_text(f"policy = '{number}.policy'\n{sampler}")

    def run(number: int, threads: int) -> tuple[float, float, int]:
        """Seconds of motion a second, MB, and the clips that are clean."""
        # Or the writer of a batch on one thread would have a second core to itself.
        with cores(threads):
            recipe = work / f"{number}.toml"
            seconds, memory = measure(builds[number], "batch", recipe, "-o", work / "set", "--threads", threads)
        clips = [json.loads(line) for line in (work / "set/manifest.jsonl").read_text().splitlines()]
        shutil.rmtree(work / "set")
        motion, clean = sum(own.get("frames", 0) for own in clips) / 30, sum(bool(own.get("clean")) for own in clips)
        return motion / seconds, memory, clean

    jobs = [(number, threads) for threads in (1, 2) for number in range(len(builds))]
    rounds = [[run(*job) for job in jobs] for _ in range(ROUNDS)]
    for (number, threads), runs in zip(jobs, zip(*rounds, strict=True), strict=True):
        speed, memory, clean = (statistics.median(column) for column in zip(*runs, strict=True))
        print(f"{builds[number]}, {threads} threads: {speed:.0f} s a second, {memory:.0f} MB, {clean:.0f} clean", flush=True)


def watch(work: Path, lama: str, house: Path) -> None:
    """A fresh run is a whole process with warm caches. A rerun's time is what the watch itself prints."""
    cues = work / "ten.json"
    cues.write_text(TEN_CUES % -1)
    command = [lama, "synth", str(house), str(cues), "-o", str(work / "ten.bvh")]
    fresh = min(measure(*command)[0] for _ in range(3))
    with subprocess.Popen([*command, "--watch"], stderr=subprocess.PIPE, text=True) as watcher:
        times, lines = [], (line for line in watcher.stderr or [] if line.endswith("watching\n"))
        for step, line in zip(range(6), lines, strict=False):
            times.append(float(line.split()[2]))
            cues.write_text(TEN_CUES % (0.1 * step - 0.9))
        watcher.kill()
    print(f"ten cues: {fresh:.2f} s afresh, and {statistics.median(times[1:]):.2f} s after a change to the last")


def main(work: Path, old: str, new: str, cases: str, rooms: str) -> None:
    os.environ["LAMA_CACHE"] = str(work / "cache")
    shots(work, [old, new], Path(cases), Path(rooms))
    batches(work, [old, new], Path(rooms).resolve() / "living-room.glb")
    watch(work, new, Path(rooms) / "house.glb")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder), *sys.argv[1:])
