"""Imports a shot's BVH and GLB into Blender with default settings, and compares the joints with the BVH's numbers.

usage: blender.py SHOT.bvh SHOT.glb SEAT_NODE
"""

import math
import sys
from pathlib import Path

import bpy
from mathutils import Matrix, Vector

TOLERANCE = 0.001


def joint_positions(path):
    """The frame rate, and for each frame each joint's position in Blender's axes."""
    header, motion = Path(path).read_text().split("MOTION")
    joints, open_joints, words = [], [None], iter(header.split())
    for word in words:
        if word in ("ROOT", "JOINT", "End"):
            joints.append({"name": next(words), "parent": open_joints[-1], "channels": []})
            open_joints.append(len(joints) - 1)
        elif word == "}":
            open_joints.pop()
        elif word == "OFFSET":
            joints[-1]["offset"] = [float(next(words)) for _ in range(3)]
        elif word == "CHANNELS":
            joints[-1]["channels"] = [next(words) for _ in range(int(next(words)))]
    _, frame_time, *rows = motion.strip().splitlines()
    frames = []
    for row in rows:
        values, world = map(float, row.split()), []
        for joint in joints:
            above = Matrix.Rotation(math.pi / 2, 4, "X") if joint["parent"] is None else world[joint["parent"]]
            world.append(above @ Matrix.Translation(joint["offset"]))
            for channel in joint["channels"]:
                if channel.endswith("position"):
                    world[-1] @= Matrix.Translation([next(values) if axis == channel[0] else 0 for axis in "XYZ"])
                else:
                    world[-1] @= Matrix.Rotation(math.radians(next(values)), 4, channel[0])
        frames.append({j["name"]: at.translation for j, at in zip(joints, world, strict=True) if j["channels"]})
    return 1 / float(frame_time.split()[-1]), frames


def worst_gap(armature, frames, blender_frame):
    worst = 0.0
    for number in [*range(0, len(frames), 5), len(frames) - 1]:
        time = blender_frame(number)
        bpy.context.scene.frame_set(int(time), subframe=time % 1)
        for name, wanted in frames[number].items():
            worst = max(worst, (armature.matrix_world @ armature.pose.bones[name].head - wanted).length)
    return worst


def imported(importer, path):
    before = set(bpy.data.objects)
    importer(filepath=path)
    return next(new for new in set(bpy.data.objects) - before if new.type == "ARMATURE")


def main(bvh, glb, seat_name):
    fps, frames = joint_positions(bvh)
    from_bvh = worst_gap(imported(bpy.ops.import_anim.bvh, bvh), frames, lambda number: number + 1)
    scene_fps = bpy.context.scene.render.fps
    from_glb = worst_gap(imported(bpy.ops.import_scene.gltf, glb), frames, lambda number: number / fps * scene_fps)

    hips, seat = frames[-1]["Hips"], bpy.data.objects[seat_name]
    is_hit, surface, _, _ = seat.ray_cast(seat.matrix_world.inverted() @ hips, Vector((0, 0, -1)))
    seat_height = (seat.matrix_world @ surface).z
    figure = bpy.data.objects["Mannequin"].evaluated_get(bpy.context.evaluated_depsgraph_get())
    skin = [figure.matrix_world @ vertex.co for vertex in figure.data.vertices]
    gap = min(point.z for point in skin if (point - hips).xy.length < 0.12) - seat_height

    print(f"joints within {1000 * from_bvh:.3f} mm (BVH) and {1000 * from_glb:.3f} mm (GLB)")
    print(f"the skin is {100 * gap:.1f} cm above the seat")
    assert max(from_bvh, from_glb) < TOLERANCE
    assert is_hit and abs(hips.z - seat_height - 0.1) < 0.02 and abs(gap) < 0.03


if __name__ == "__main__":
    main(*sys.argv[1:])
