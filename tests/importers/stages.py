"""Stages that usd-core writes, whose bounds lama must find as usd-core does.

usage: stages.py LAMA
"""

import json
import subprocess
import sys

import numpy as np
from pxr import Gf, Usd, UsdGeom, UsdUtils


def write_stool():
    stage = Usd.Stage.CreateNew("stool.usda")
    stage.SetDefaultPrim(UsdGeom.Xform.Define(stage, "/Stool").GetPrim())
    top = UsdGeom.Cube.Define(stage, "/Stool/Top")
    top.AddTranslateOp().Set((0, 0, 22.5))
    top.AddScaleOp().Set((20, 20, 22.5))
    stage.Save()


def write_room(path):
    """In centimetres with Z up: instances by reference and by points, pivots, a reset, and what is not shown."""
    stage = Usd.Stage.CreateNew(path)
    UsdGeom.SetStageUpAxis(stage, "Z")
    UsdGeom.SetStageMetersPerUnit(stage, 0.01)
    UsdGeom.Xform.Define(stage, "/Room").AddTranslateOp().Set((30, -20, 0))
    floor = UsdGeom.Mesh.Define(stage, "/Room/Floor")
    floor.CreatePointsAttr([(-400, -400, 0), (400, -400, 0), (400, 400, 0), (-400, 400, 0)])
    floor.CreateFaceVertexCountsAttr([4])
    floor.CreateFaceVertexIndicesAttr([0, 1, 2, 3])
    for number in range(2):
        stool = UsdGeom.Xform.Define(stage, f"/Room/Stool{number}")
        stool.GetPrim().GetReferences().AddReference("./stool.usda")
        stool.GetPrim().SetInstanceable(True)
        placing = UsdGeom.XformCommonAPI(stool)
        placing.SetTranslate((150 * number, 100, 0))
        placing.SetPivot((10, 0, 0))
        placing.SetRotate((0, 0, 90 * number))
    crates = UsdGeom.PointInstancer.Define(stage, "/Room/Crates")
    crates.CreatePrototypesRel().AddTarget(UsdGeom.Cube.Define(stage, "/Room/Crates/Crate").GetPath())
    crates.CreateProtoIndicesAttr([0, 0])
    crates.CreatePositionsAttr([(-200, -200, 30), (-200, 200, 10)])
    crates.CreateScalesAttr([(10, 20, 30), (30, 20, 10)])
    crates.CreateOrientationsAttr([Gf.Quath(1), Gf.Quath(0.70710678, 0, 0, 0.70710678)])
    post = UsdGeom.Cylinder.Define(stage, "/Room/Post")
    post.CreateRadiusAttr(15)
    post.CreateHeightAttr(200)
    post.AddTranslateOp().Set((300, 300, 100))
    post.SetResetXformStack(True)
    UsdGeom.Sphere.Define(stage, "/Room/Hidden").MakeInvisible()
    stage.Save()
    return stage


def check(lama, path, stage):
    found = json.loads(subprocess.run([lama, "inspect", "--json", path], check=True, capture_output=True).stdout)
    objects, cache = {own["name"]: own for own in found["objects"]}, UsdGeom.BBoxCache(0, ["default"])
    for name in ("Floor", "Stool0", "Stool1", "Crates", "Post"):
        box = cache.ComputeWorldBound(stage.GetPrimAtPath(f"/Room/{name}")).ComputeAlignedRange()
        corners = np.array([box.GetMin(), box.GetMax()])[:, [0, 2, 1]] * [0.01, 0.01, -0.01]
        own = [objects[name][end] for end in ("min", "max")]
        assert np.abs(np.sort(corners, axis=0) - own).max() < 0.011, (path, name, own, corners)
    assert "Hidden" not in objects
    print(f"{path}: the bounds agree with usd-core's")


if __name__ == "__main__":
    write_stool()
    for path in ("stage.usda", "stage.usdc"):
        stage = write_room(path)
        check(sys.argv[1], path, stage)
    UsdUtils.CreateNewUsdzPackage("stage.usdc", "stage.usdz")
    check(sys.argv[1], "stage.usdz", stage)
