"""Times twenty people who cross a hall to its seats against one, in turn, and compares one thread's bytes with two's.

usage: python3 benches/crowd.py LAMA [FOLDER]
"""

import json
import random
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from process import measure

PEOPLE = 20
ROUNDS = 3


def write_cues(folder: Path) -> None:
    """Everyone stands at the far wall, and has a seat that is drawn at random. `alone` has each of the first few alone."""
    seats = random.Random(0).sample(range(PEOPLE), PEOPLE)
    starts = [[1.2 * (number % 10) - 5.4, 0, 4.0 + 1.2 * (number // 10)] for number in range(PEOPLE)]
    people = [
        {"name": f"P{number}", "start": {"at": at, "facing": 180}, "cues": [{"do": "sit", "on": f"Seat {seat + 1}"}]}
        for number, (at, seat) in enumerate(zip(starts, seats, strict=True))
    ]
    (folder / "crowd.json").write_text(json.dumps({"people": people}))
    for number, person in enumerate(people[:ROUNDS]):
        (folder / f"alone{number}.json").write_text(json.dumps({"start": person["start"], "cues": person["cues"]}))


def main(lama: str, folder: Path) -> None:
    subprocess.run([sys.executable, Path(__file__).parent.parent / "scenes/hall.py", folder / "hall.glb"], check=True)
    write_cues(folder)

    def seconds(cues: str, output: str, threads: int) -> float:
        return measure(lama, "synth", folder / "hall.glb", folder / cues, "-o", folder / output, "--threads", threads)[0]

    pairs = [(seconds(f"alone{at}.json", "alone.bvh", 2), seconds("crowd.json", "two.bvh", 2)) for at in range(ROUNDS)]
    seconds("crowd.json", "one.bvh", 1)
    one, two = ([(folder / f"{stem}.P{number}.bvh").read_bytes() for number in range(PEOPLE)] for stem in ("one", "two"))
    alone, crowd = (statistics.median(times) for times in zip(*pairs, strict=True))
    print(f"one person {alone:.2f} s, {PEOPLE} people {crowd:.1f} s: {crowd / alone:.1f} times")
    print("one thread and two give", "the same bytes" if one == two else "other bytes")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(sys.argv[1], Path(sys.argv[2] if len(sys.argv) > 2 else temporary))
