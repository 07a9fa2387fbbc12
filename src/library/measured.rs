//! A motion on any skeleton, that is already in a scene: to be measured with its joints just as they are, or edited.

use super::extremities;
use super::retarget::Retargeter;
use super::roles::Roles;
use crate::anim::curve::percentile;
use crate::anim::skeleton::{CHEST, HEAD, HEAD_TOP, HIPS, NECK, PARENTS, POINTS, SPINE};
use crate::anim::space::{Space, narrow};
use crate::anim::take::{Take, Transform};
use crate::anim::{Frame, Pose, Side, Vec3};
use crate::body::{Body, GlobalPose, MANNEQUIN};
use crate::error::{Error, Result};

/// The take at our frame rate and in `space`, its roles, its rig and the metres in its unit. It is Y up, in metres or centimetres.
fn calibrated(take: Take, space: Space) -> Result<(Take, Roles, Retargeter, f32)> {
    let (roles, mut take) = (Roles::find(&take)?, take.resampled());
    let rig = Retargeter::calibrate(roles.clone(), &[&take], Some(Vec3::Y))?;
    let unit = [1.0, 0.01].into_iter().find(|unit| (0.35..3.0).contains(&(rig.scale / unit)));
    let unit =
        unit.ok_or_else(|| Error::input("its skeleton is not of a person's size in metres or in centimetres"))?;
    let origin = narrow(space.origin) / unit;
    take.frames.iter_mut().flatten().for_each(|joint| joint.position -= origin);
    Ok((take, roles, rig, unit))
}

/// The take on the mannequin, with its hips over the same path. `floor_under` gives the scene's floor below a foot.
pub(crate) fn frames_in_place(
    take: Take,
    space: Space,
    floor_under: impl Fn(Vec3) -> Option<f32>,
) -> Result<Vec<Frame>> {
    let (take, roles, rig, unit) = calibrated(take, space)?;
    let (mut poses, mut floors) = (Vec::new(), Vec::new());
    for frame in &take.frames {
        let lower = roles.legs.map(|leg| frame[leg[2]].position * unit).into_iter().min_by(|a, b| a.y.total_cmp(&b.y));
        let (hips, lower) = (frame[roles.above_thighs[0]].position * unit, lower.unwrap_or_default());
        let floor = floor_under(lower).or(floors.last().copied()).unwrap_or(lower.y - MANNEQUIN.ankle_height);
        let mut pose = rig.pose(frame);
        pose.hips = hips.with_y(pose.hips.y - floor * rig.scale / unit);
        poses.push(pose);
        floors.push(floor);
    }
    super::footing::level(&mut poses);
    let placed = |((mut pose, contacts), floor): ((Pose, _), f32)| {
        pose.hips.y += floor;
        Frame::standing(pose, contacts, floor)
    };
    Ok(poses.iter().copied().zip(super::contacts(&poses)).zip(floors).map(placed).collect())
}

/// A take with its joints just as they are, in metres at our frame rate, and the body that they make.
pub(crate) struct Measured {
    take: Take,
    retargeter: Retargeter,
    /// For each point of ours, the take's joint, if it has one there.
    joints: [Option<usize>; POINTS],
    pub body: Body,
}

impl Measured {
    /// `floor_under` gives the scene's floor below a foot.
    pub fn new(take: Take, space: Space, floor_under: impl Fn(Vec3) -> Option<f32>) -> Result<Self> {
        let (mut take, roles, mut retargeter, unit) = calibrated(take, space)?;
        take.frames.iter_mut().flatten().for_each(|joint| joint.position *= unit);
        retargeter.scale /= unit;
        let joints = joints(&take, &roles);
        for side in Side::BOTH {
            joints[side.fingertip()].inspect(|tip| straighten_finger(&mut take, roles.arms[side as usize][2], *tip));
        }
        let length = |from: Option<usize>, to: Option<usize>| {
            Some(take.frames[0][from?].position.distance(take.frames[0][to?].position)).filter(|length| *length > 1e-3)
        };
        let mut offsets = MANNEQUIN.offsets.map(|offset| offset / retargeter.scale);
        let spine = take.frames[0][roles.neck].position.distance(hips(&take.frames[0], &roles.legs.map(|leg| leg[0])));
        let stretch = spine / (MANNEQUIN.over_hips(NECK) - MANNEQUIN.offsets[Side::Left.hip()]).y;
        (SPINE..=NECK).for_each(|joint| offsets[joint] = MANNEQUIN.offsets[joint] * stretch);
        for side in Side::BOTH {
            for point in [side.elbow(), side.wrist(), side.fingertip(), side.knee(), side.ankle()] {
                let own = length(joints[PARENTS[point]], joints[point]);
                offsets[point] = own.map_or(offsets[point], |own| offsets[point].normalize() * own);
            }
        }
        // A joint is at its lowest while its foot is planted. One that is never near the floor is taken to be as usual.
        let lowest = |point: fn(Side) -> usize, usual: f32| {
            let own = Side::BOTH.into_iter().filter_map(|side| joints[point(side)]);
            let points = own.flat_map(|joint| take.frames.iter().map(move |frame| frame[joint].position));
            let heights: Vec<f32> = points.filter_map(|point| Some(point.y - floor_under(point)?)).collect();
            let is_believable = |height: &f32| (height - usual).abs() < SOLE_VARIATION / retargeter.scale;
            let height = (!heights.is_empty()).then(|| percentile(heights, 0.15)).filter(is_believable);
            height.filter(|_| !has_our_feet(&take, &joints)).map_or(usual, |height| height.max(0.0))
        };
        let ankle_height = lowest(Side::ankle, MANNEQUIN.ankle_height / retargeter.scale);
        let toe_height = lowest(Side::toe, MANNEQUIN.toe_height(Side::Left) / retargeter.scale);
        Side::BOTH.into_iter().for_each(|side| offsets[side.toe()].y = toe_height - ankle_height);
        Ok(Self { body: Body::new(offsets, ankle_height, &[]), take, retargeter, joints })
    }

    /// What the take has no joint for is where the body would have it.
    pub fn globals(&self) -> Vec<GlobalPose<'_>> {
        let thighs = Side::BOTH.map(|side| self.joints[side.hip()].unwrap_or(0));
        let global = |frame: &Vec<Transform>| {
            let mut global = self.body.global(&self.retargeter.pose(frame));
            let above_thighs = global.rotations[HIPS] * Vec3::NEG_Y * self.body.offsets[Side::Left.hip()].y;
            global.positions[HIPS] = hips(frame, &thighs) + above_thighs;
            for (point, parent) in PARENTS.into_iter().enumerate().skip(1) {
                let usual = global.positions[parent] + global.rotations[parent] * self.body.offsets[point];
                global.positions[point] = self.joints[point].map_or(usual, |joint| frame[joint].position);
            }
            global
        };
        self.take.frames.iter().map(global).collect()
    }
}

/// How far from the mannequin's, to scale, an ankle's or a toe's height may be before it counts as hovering or sinking.
const SOLE_VARIATION: f32 = 0.07;

/// Keeps a fingertip where the open hand has it, as a palm is halfway there however the fingers close.
fn straighten_finger(take: &mut Take, wrist: usize, tip: usize) {
    let first = &take.frames[0];
    let bone = |joint: usize| take.parents[joint].map(|parent| first[parent].inverse().point(first[joint].position));
    let straight: Vec3 = take.ancestry(tip).take_while(|joint| *joint != wrist).filter_map(bone).sum();
    // Where each bone has axes of its own, that sum may mean nothing.
    let as_it_is = first[wrist].inverse().point(first[tip].position);
    let local =
        if straight.length() >= as_it_is.length() && straight.dot(as_it_is) > 0.0 { straight } else { as_it_is };
    take.frames.iter_mut().for_each(|frame| frame[tip].position = frame[wrist].point(local));
}

/// A rig's own root may be anywhere, so this goes by the thighs.
fn hips(frame: &[Transform], thighs: &[usize; 2]) -> Vec3 {
    frame[thighs[0]].position.midpoint(frame[thighs[1]].position)
}

/// The mannequin's sole is known, so there a foot that always hovers can be told from a high ankle.
fn has_our_feet(take: &Take, joints: &[Option<usize>; POINTS]) -> bool {
    [Side::Left.ankle(), Side::Left.toe()].into_iter().all(|point| {
        let ends = joints[point]
            .zip(joints[PARENTS[point]])
            .map(|ends| [ends.0, ends.1].map(|at| take.frames[0][at].position));
        ends.is_some_and(|[end, start]| (end.distance(start) - MANNEQUIN.bone(point)).abs() < 1e-4)
    })
}

fn joints(take: &Take, roles: &Roles) -> [Option<usize>; POINTS] {
    /// As a share of the forearm's length. A nearer joint is no crown.
    const SHORTEST_HEAD: f32 = 0.25;
    let first: Vec<Vec3> = take.frames[0].iter().map(|joint| joint.position).collect();
    let distance = |from: usize, to: usize| first[from].distance(first[to]);
    let forearm = distance(roles.arms[0][1], roles.arms[0][2]);
    let mut joints = [None; POINTS];
    [joints[CHEST], joints[NECK], joints[HEAD]] = [roles.chest, roles.neck, roles.head].map(Some);
    // Eyes, jaws and hair hang from a head too, so only its one child is taken for its crown.
    if let [crown] = Vec::from_iter((0..take.names.len()).filter(|joint| take.parents[*joint] == Some(roles.head)))[..]
    {
        joints[HEAD_TOP] = (distance(roles.head, crown) > SHORTEST_HEAD * forearm).then_some(crown);
    }
    for side in Side::BOTH {
        let (arm, leg) = (roles.arms[side as usize], roles.legs[side as usize]);
        for bone in 0..3 {
            (joints[side.shoulder() + bone], joints[side.hip() + bone]) = (Some(arm[bone]), Some(leg[bone]));
        }
        joints[side.fingertip()] = extremities::fingertip(&take.parents, &first, arm);
        joints[side.toe()] = roles.toes[side as usize].filter(|toe| extremities::is_ball(&first, leg, *toe));
    }
    joints
}
