"""Gives MuJoCo the simulated body, its motion and its contact forces, and asks what else the motion would need.

usage: inverse_dynamics.py LAMA    (in a folder that `lama example` has filled)
"""

import subprocess
import sys

import mujoco
import numpy as np

GRAVITY = 9.81


def model_of(arrays):
    def words(name, link):
        return " ".join(map(str, arrays[name][link]))

    def body(link):
        children = "".join(body(child) for child in np.flatnonzero(arrays["link_parents"] == link))
        inertial = f'pos="{words("link_centres", link)}" diaginertia="{words("link_inertias", link)}"'
        parts = f'<joint type="{"ball" if link else "free"}"/><inertial mass="{arrays["link_masses"][link]}" {inertial}/>'
        return f'<body name="{link}" pos="{words("link_offsets", link)}">{parts}{children}</body>'

    option = f'<option gravity="0 -{GRAVITY} 0"/>'
    return mujoco.MjModel.from_xml_string(f"<mujoco>{option}<worldbody>{body(0)}</worldbody></mujoco>")


def configuration(model, arrays, frame):
    turns, position = np.roll(arrays["link_rotations"][frame].astype(float), 1, axis=1), np.zeros(model.nq)
    position[:3], position[3:7] = arrays["link_positions"][frame, 0], turns[0]
    for link, parent in list(enumerate(arrays["link_parents"]))[1:]:
        first = model.jnt_qposadr[model.body(str(link)).jntadr[0]]
        mujoco.mju_mulQuat(position[first : first + 4], turns[parent] * [1, -1, -1, -1], turns[link])
    return position


def needs(arrays, contacts):
    """For each frame but the two at the ends: the force on the root, and each joint's torque in the world's axes."""
    model, step = model_of(arrays), 1 / float(arrays["fps"])
    data, links = mujoco.MjData(model), [model.body(str(link)) for link in range(len(arrays["link_masses"]))]
    positions = [configuration(model, arrays, frame) for frame in range(len(arrays["link_positions"]))]
    velocities = np.zeros((len(positions) - 1, model.nv))
    for velocity, before, after in zip(velocities, positions, positions[1:], strict=False):
        mujoco.mj_differentiatePos(model, velocity, step, before, after)
    forces, torques = [], []
    for frame in range(1, len(positions) - 1):
        before, after = velocities[frame - 1 : frame + 1]
        data.qpos, data.qvel, data.qacc = positions[frame], (before + after) / 2, (after - before) / step
        mujoco.mj_inverse(model, data)
        given = np.zeros(model.nv)
        for index, link in enumerate(links):
            force, moment = (contacts * arrays[f"contact_{of}"][frame, index].astype(float) for of in ("forces", "moments"))
            mujoco.mj_applyFT(model, data, force, moment, data.xipos[link.id], link.id, given)
        rest = data.qfrc_inverse - given
        forces.append(rest[:3])
        torques.append([data.xmat[link.id].reshape(3, 3) @ rest[link.dofadr[0] :][:3] for link in links[1:]])
    return np.array(forces), np.array(torques)


def main(lama):
    subprocess.run([lama, "synth", "store.glb", "store.json", "--effort", "draft", "-o", "store.npz"], check=True)
    arrays = dict(np.load("store.npz"))
    weight = GRAVITY * arrays["link_masses"].sum()
    (forces, torques), (unsupported, _) = needs(arrays, 1.0), needs(arrays, 0.0)
    residual, control = (np.linalg.norm(own, axis=1).mean() / weight for own in (forces, unsupported))
    # About its hinge, a knee's torque is all its motor's.
    knee = list(arrays["link_names"]).index("LeftLeg")
    x, y, z, w = arrays["link_rotations"][1:-1, knee].T
    hinge = np.stack([1 - 2 * (y * y + z * z), 2 * (x * y + z * w), 2 * (x * z - y * w)], axis=1)
    needed, recorded = (torques[:, knee - 1] * hinge).sum(1), (arrays["joint_torques"][1:-1, knee] * hinge).sum(1)
    agreement = np.corrcoef(needed, recorded)[0, 1]
    print(f"MuJoCo needs {residual:.1%} of the weight at the root, and {control:.0%} with no contacts")
    print(f"its knee torques correlate with ours by {agreement:.2f}")
    assert residual < 0.05 and control > 0.9 and agreement > 0.8


if __name__ == "__main__":
    main(sys.argv[1])
