"""Round trips through Blender and usd-core: FBX shots out, and rooms and a character in.

usage: round_trips.py LAMA    (in a folder that `lama example` has filled)
"""

import json
import subprocess
import sys
from pathlib import Path

import bpy
import numpy as np
from blender import TOLERANCE, joint_positions, worst_gap

SEAT_TOLERANCE = 0.01


def run(*words):
    return subprocess.run([LAMA, *words], check=True, capture_output=True, text=True)


def load(path):
    bpy.ops.wm.read_factory_settings(use_empty=True)
    (bpy.ops.import_scene.fbx if path.endswith(".fbx") else bpy.ops.import_scene.gltf)(filepath=path)


def skin(name, frame):
    bpy.context.scene.frame_set(frame)
    own = bpy.data.objects[name].evaluated_get(bpy.context.evaluated_depsgraph_get())
    points = np.array([own.matrix_world @ vertex.co for vertex in own.data.vertices])
    return np.array([points.min(0), points.max(0)])


def check_shot():
    """Each person's joints are the BVH's, and the skins and the mug are where the GLB has them."""
    run("synth", "visit.glb", "visit.json", "--effort", "draft", "--fps", "24", "-o", "v.bvh", "-o", "v.fbx", "-o", "v.glb")
    people = {name: joint_positions(f"v.{name}.bvh")[1] for name in ("Host", "Guest", "Child")}
    last, shapes = len(people["Host"]) - 1, ["Child mannequin", "Host mannequin", "Mug"]
    load("v.glb")
    wanted = [skin(name, last) for name in shapes]
    load("v.fbx")
    gap = max(worst_gap(bpy.data.objects[name], frames, lambda number: number + 1) for name, frames in people.items())
    skins = np.abs(np.array([skin(name, last + 1) for name in shapes]) - wanted).max()
    print(f"FBX: joints within {1000 * gap:.3f} mm of the BVH, and surfaces within {1000 * skins:.3f} mm of the GLB")
    assert max(gap, skins) < TOLERANCE


def seats(path):
    listed = json.loads(run("inspect", "--json", path).stdout)["seats"]
    return sorted((seat["on"], seat["cue"]["at"]) for seat in listed)


def check_room(path, wanted):
    found = seats(path)
    assert [own[0] for own in found] == [own[0] for own in wanted] and len(found) > 2, (path, found, wanted)
    gap = max(np.abs(np.subtract(own[1], other[1])).max() for own, other in zip(found, wanted, strict=True))
    shot = run("synth", path, "lounge.json", "--effort", "draft", "-o", "room.out.glb")
    print(f"{path}: {len(found)} seats within {100 * gap:.2f} cm of the GLB's, and a shot with no warning")
    assert gap <= SEAT_TOLERANCE + 1e-6 and not shot.stderr, shot.stderr


def check_rooms():
    load("lounge.glb")
    bpy.ops.export_scene.gltf(filepath="room.glb")
    bpy.ops.export_scene.fbx(filepath="room.fbx")
    bpy.ops.export_scene.fbx(filepath="room-z.fbx", axis_forward="Y", axis_up="Z", apply_scale_options="FBX_SCALE_ALL")
    for ending in ("usdz", "usdc", "usda"):
        bpy.ops.wm.usd_export(filepath=str(Path(f"room.{ending}").resolve()))
    wanted = seats("room.glb")
    for path in ("room.fbx", "room-z.fbx", "room.usdz", "room.usdc", "room.usda"):
        check_room(path, wanted)


def check_character():
    """The mannequin, as Blender writes it to FBX, moves as it does from a GLB."""
    run("synth", "lounge.glb", "lounge.json", "--effort", "draft", "-o", "rig.glb")
    load("rig.glb")
    for own in list(bpy.data.objects):
        own.animation_data_clear()
        if own.type == "ARMATURE":
            own.data.pose_position = "REST"
        own.select_set(own.type == "ARMATURE" or own.name == "Mannequin")
    bpy.ops.export_scene.fbx(filepath="rig.fbx", use_selection=True, bake_anim=False, add_leaf_bones=False)
    outputs = ["-o", "cast.bvh", "-o", "cast.fbx", "--fps", "24"]
    shot = run("synth", "lounge.glb", "lounge.json", "--effort", "draft", "--character", "rig.fbx", *outputs)
    load("cast.fbx")
    armature = next(own for own in bpy.data.objects if own.type == "ARMATURE")
    gap = worst_gap(armature, joint_positions("cast.bvh")[1], lambda number: number + 1)
    print(f"an FBX character: joints within {1000 * gap:.3f} mm, and a shot with no warning")
    assert gap < TOLERANCE and not shot.stderr, shot.stderr


if __name__ == "__main__":
    LAMA = sys.argv[1]
    check_shot()
    check_rooms()
    check_character()
