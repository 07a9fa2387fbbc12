"""Times PyTorch on the CPU beside `lama bench`, on the same shapes and threads.

usage: python3 benches/pytorch.py LAMA SCENE MOCAP    (needs torch)
"""

import json
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any

import torch
from torch import nn

PARENTS = [0, 0, 1, 2, 3, 4, 3, 6, 7, 8, 3, 10, 11, 12, 0, 14, 15, 16, 0, 18, 19, 20]


def least_ms(work: Callable[[], None]) -> float:
    times = []
    for _ in range(15):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return 1000 * min(times)


def ppo_update(steps: int, observations: int, actions: int) -> Callable[[], None]:
    def network(outputs: int) -> Any:
        return nn.Sequential(nn.Linear(observations, 64), nn.ReLU(), nn.Linear(64, 64), nn.ReLU(), nn.Linear(64, outputs))

    means, values, log_deviations = network(actions), network(1), nn.Parameter(torch.zeros(actions))
    parameters = [*means.parameters(), *values.parameters(), log_deviations]
    adam = torch.optim.Adam(parameters, fused=True)
    states, taken, returns = torch.randn(steps, observations), torch.randn(steps, actions), torch.randn(steps)

    def log_probability(rows: Any) -> Any:
        return (-0.5 * ((taken[rows] - means(states[rows])) / log_deviations.exp()) ** 2 - log_deviations).sum(1)

    def update() -> None:
        with torch.no_grad():
            old, advantages = log_probability(slice(None)), returns - values(states)[:, 0]
        for _ in range(4):
            for rows in torch.randperm(steps).split(256):
                ratio = (log_probability(rows) - old[rows]).exp()
                gain = torch.min(ratio * advantages[rows], ratio.clamp(0.8, 1.2) * advantages[rows]).mean()
                adam.zero_grad()
                (((values(states[rows])[:, 0] - returns[rows]) ** 2).mean() - gain).backward()
                nn.utils.clip_grad_norm_(parameters, 1.0)
                adam.step()

    return update


def editing_step(frames: int) -> Callable[[], None]:
    """The decoder, forward kinematics and the goal, foot and smoothness terms. lama's step has collisions too."""
    layers = []
    for inputs, outputs in [(96, 128), (128, 128), (128, 140)]:
        layers += [nn.Upsample(scale_factor=2, mode="linear"), nn.Conv1d(inputs, outputs, 5, padding=2), nn.Softplus()]
    decoder = nn.Sequential(*layers[:-1]).requires_grad_(False)
    latent, offsets, goal = nn.Parameter(torch.randn(1, 96, frames // 8)), torch.randn(22, 3), torch.randn(frames, 3)
    adam = torch.optim.Adam([latent], fused=True)

    def step() -> None:
        rows = decoder(latent)[0].T
        axes = rows[:, :132].reshape(frames, 22, 2, 3)
        x = nn.functional.normalize(axes[:, :, 0], dim=2)
        z = nn.functional.normalize(torch.cross(x, axes[:, :, 1], dim=2), dim=2)
        local = torch.stack([x, torch.cross(z, x, dim=2), z], 3).unbind(1)
        turns, points = [local[0]], [rows[:, 132:135].cumsum(0)]
        for joint, parent in list(enumerate(PARENTS))[1:]:
            points.append(points[parent] + turns[parent] @ offsets[joint])
            turns.append(turns[parent] @ local[joint])
        body = torch.stack(points, 1)
        adam.zero_grad()
        (((body[:, 13] - goal) ** 2).sum() + (body[:, [16, 20]] ** 2).sum() + (body.diff(2, 0) ** 2).sum()).backward()
        adam.step()

    return step


def main(lama: str, scene: str, mocap: str) -> None:
    ours = json.loads(subprocess.run([lama, "bench", scene, "--mocap", mocap], capture_output=True, check=True).stdout)
    torch.set_num_threads(ours["threads"])
    keys = ("ppo", "editing", "index", "collision", "cramped_collision")
    ppo, editing, index, collision, cramped = (ours[key] for key in keys)
    rows = [
        ("PPO update, ms", ppo["update_ms"], least_ms(ppo_update(ppo["steps"], ppo["observations"], ppo["actions"]))),
        ("Editing step, ms", editing["step_ms"], least_ms(editing_step(editing["frames"]))),
        (f"Search of {index['frames']} frames, us", index["index_us"], index["scan_us"]),
        ("Collision of one body, us", collision["culled_us"], collision["unculled_us"]),
        ("The same beside furniture, us", cramped["culled_us"], cramped["unculled_us"]),
    ]
    for name, own, plain in rows:
        print(f"{name}: {own:.2f} against {plain:.2f}, {plain / own:.1f} times as fast")
    print(f"exact searches: {index['exact_share']:.1%}; a 4 s edit: {editing['edit_ms']:.0f} ms; torch {torch.__version__}")


if __name__ == "__main__":
    main(*sys.argv[1:])
