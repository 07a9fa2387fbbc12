"""A wave of the right hand, as a BVH clip for a cue's `parts`."""

import math

FRAMES = 60


def limb(names: list[str], offsets: list[tuple[float, float, float]]) -> str:
    """A chain of joints; the last offset is its end site's."""
    text = "End Site {{ OFFSET {} {} {} }}\n".format(*offsets[-1])
    for name, (x, y, z) in reversed(list(zip(names, offsets, strict=False))):
        text = f"JOINT {name}\n{{\nOFFSET {x} {y} {z}\nCHANNELS 3 Zrotation Xrotation Yrotation\n{text}}}\n"
    return text


def wave() -> str:
    sides = (("Left", 1), ("Right", -1))
    arms = "".join(
        limb(
            [side + "Arm", side + "ForeArm", side + "Hand"],
            [(0.18 * x, 0.14, 0), (0.28 * x, 0, 0), (0.25 * x, 0, 0), (0.17 * x, 0, 0)],
        )
        for side, x in sides
    )
    legs = "".join(
        limb(
            [side + "UpLeg", side + "Leg", side + "Foot"], [(0.09 * x, 0, 0), (0, -0.43, 0), (0, -0.42, 0), (0, -0.06, 0.14)]
        )
        for side, x in sides
    )
    head = limb(["Neck", "Head"], [(0, 0.2, 0), (0, 0.09, 0), (0, 0.17, 0)])
    chest = f"JOINT Chest\n{{\nOFFSET 0 0.35 0\nCHANNELS 3 Zrotation Xrotation Yrotation\n{head}{arms}}}\n"
    root = "ROOT Hips\n{\nOFFSET 0 0 0\nCHANNELS 3 Xposition Yposition Zposition\n"
    rows = []
    for frame in range(FRAMES):
        swing = math.sin(math.tau * frame / 21)
        left = [-82, 0, 0, 0, 0, -15, 0, 0, 0]
        right = [28 + 3 * swing, -80, 10, 0, 0, 105 + 18 * swing, 0, 0, 10 * swing]
        knees = [0, -2, 0, 0, 4, 0, 0, -2, 0] * 2
        rows.append(" ".join(f"{value:.2f}" for value in [0, 0.93, 0, *[0] * 9, *left, *right, *knees]) + "\n")
    return f"HIERARCHY\n{root}{chest}{legs}}}\nMOTION\nFrames: {FRAMES}\nFrame Time: 0.0333333\n{''.join(rows)}"
