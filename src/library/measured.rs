//! A motion on any skeleton, for measuring: its joints stay exactly where the file has them.

use super::retarget::Rig;
use super::roles::Roles;
use crate::anim::skeleton::{CHEST, HEAD, HEAD_TOP, HIPS, NECK};
use crate::anim::take::{Take, Transform};
use crate::anim::{Body, Side, Vec3};
use crate::error::{Error, Result};

/// Bodies at our frame rate, in metres. The take is Y up, in metres or centimetres.
pub(crate) fn bodies_as_they_are(take: Take) -> Result<Vec<Body>> {
    let (roles, take) = (Roles::find(&take)?, take.resampled());
    let rig = Rig::calibrate(roles.clone(), &[&take], Some(Vec3::Y))?;
    let unit = [1.0, 0.01].into_iter().find(|unit| (0.5..2.0).contains(&(rig.scale / unit)));
    let unit =
        unit.ok_or_else(|| Error::input("its skeleton is not of a person's size in metres or in centimetres"))?;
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
