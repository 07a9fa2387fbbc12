//! A motion on any skeleton, that is already in a scene: to be measured with its joints just as they are, or edited.

use super::retarget::Rig;
use super::roles::Roles;
use crate::anim::skeleton::{ANKLE_HEIGHT, CHEST, HEAD, HEAD_TOP, HIPS, NECK};
use crate::anim::space::{Space, narrow};
use crate::anim::take::{Take, Transform};
use crate::anim::{Body, Frame, Pose, Side, Vec3};
use crate::error::{Error, Result};

/// The take at our frame rate and in `space`, its roles, its rig and the metres in its unit. It is Y up, in metres or centimetres.
fn calibrated(take: Take, space: Space) -> Result<(Take, Roles, Rig, f32)> {
    let (roles, mut take) = (Roles::find(&take)?, take.resampled());
    let rig = Rig::calibrate(roles.clone(), &[&take], Some(Vec3::Y))?;
    let unit = [1.0, 0.01].into_iter().find(|unit| (0.5..2.0).contains(&(rig.scale / unit)));
    let unit =
        unit.ok_or_else(|| Error::input("its skeleton is not of a person's size in metres or in centimetres"))?;
    let origin = narrow(space.origin) / unit;
    take.frames.iter_mut().flatten().for_each(|joint| joint.position -= origin);
    Ok((take, roles, rig, unit))
}

/// The take on our skeleton, with its hips over the same path. `floor_under` gives the scene's floor below a foot.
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
        let floor = floor_under(lower).or(floors.last().copied()).unwrap_or(lower.y - ANKLE_HEIGHT);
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

/// Bodies at our frame rate, in metres.
pub(crate) fn bodies_as_they_are(take: Take, space: Space) -> Result<Vec<Body>> {
    let (take, roles, rig, unit) = calibrated(take, space)?;
    let child = |joint: usize| take.parents.iter().position(|parent| *parent == Some(joint));
    let hips = roles.above_thighs[0];
    let mut pairs = vec![
        (HIPS, Some(hips)),
        (CHEST, Some(roles.chest)),
        (NECK, Some(roles.neck)),
        (HEAD, Some(roles.head)),
        (HEAD_TOP, child(roles.head)),
    ];
    for side in Side::BOTH {
        let (arm, leg) = (roles.arms[side as usize], roles.legs[side as usize]);
        pairs.extend(
            (0..3).flat_map(|joint| {
                [(side.shoulder() + joint, Some(arm[joint])), (side.hip() + joint, Some(leg[joint]))]
            }),
        );
        pairs.extend([(side.fingertip(), child(arm[2])), (side.toe(), roles.toes[side as usize])]);
    }
    let body = |frame: &Vec<Transform>| {
        let mut pose = rig.pose(frame);
        pose.hips = frame[hips].position * unit;
        let mut body = pose.body();
        for (ours, theirs) in &pairs {
            body.positions[*ours] = theirs.map_or(body.positions[*ours], |theirs| frame[theirs].position * unit);
        }
        body
    };
    Ok(take.frames.iter().map(body).collect())
}
