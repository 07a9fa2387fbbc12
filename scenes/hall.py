"""Writes a hall with two rows of ten chairs, for `benches/crowd.py`.

usage: python3 scenes/hall.py FILE.glb
"""

import sys
from pathlib import Path

from furniture import chair, room
from shapes import write_glb

if __name__ == "__main__":
    places = [(1.1 * (number % 10) - 4.95, 0.0, -2.4 - 2.4 * (number // 10)) for number in range(20)]
    chairs = [chair(f"Seat {number}", at, 0, "#a4513f") for number, at in enumerate(places, 1)]
    write_glb(Path(sys.argv[1]), [*room(7.5, 6.2, 3.5), *chairs])
