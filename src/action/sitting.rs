//! What `sit` and `lie` share: which seat to make for, and the walk into it.

use super::attempt::{Attempt, Stretch};
use super::travel::{Way, climb_towards, walk_into};
use crate::anim::placement::wrap;
use crate::anim::{Frame, Pose, Vec3Swizzles};
use crate::cue::{Fields, Place};
use crate::error::{Error, Result};
use crate::scene::field::Field;
use crate::scene::seat::Seat;
use crate::scene::walkable::NARROWEST;
use crate::timeline::Posture;

/// In metres: how far from the front of a seat the open floor may begin.
pub(super) const APPROACH: f32 = 0.45;

/// `thing` is what the cue is about, such as "seat".
pub(super) fn at_or_on(fields: &Fields, thing: &str) -> Result<Place> {
    match (fields.place("at")?, fields.text("on")?) {
        (Some(place), None) => Ok(place),
        (None, Some(name)) => Ok(Place::Node(name.to_owned())),
        _ => Err(Error::input(format!("needs either \"at\", a point on the {thing}, or \"on\", the name of a node"))),
    }
}

/// A key to sort seats by, best first: the walk to one, less what its comfort is worth.
pub(super) fn rank(field: &Field, seat: &Seat, comfort: f32) -> i64 {
    /// In metres of walking: a point of comfort, and a seat with no way to it.
    const COMFORT: f32 = 4.0;
    const CUT_OFF: f32 = 1e4;
    let walk = field.spot_near(seat.front(), APPROACH, NARROWEST).and_then(|spot| field.cost(spot));
    (1e3 * (walk.unwrap_or(CUT_OFF) - COMFORT * comfort)) as i64
}

/// The seat that a pose is most nearly on.
pub(super) fn nearest(seats: &[Seat], pose: &Pose) -> Seat {
    /// The metres that a radian counts for.
    const TURN: f32 = 0.2;
    let at = pose.placement();
    let gap = |seat: &&Seat| seat.at.xz().distance(at.position) + TURN * wrap(seat.facing - at.heading).abs();
    *seats.iter().min_by(|a, b| gap(a).total_cmp(&gap(b))).unwrap_or(&seats[0])
}

/// Walks to one of some seats and sits down. `stay` gives what follows the last two frames of that.
pub(super) fn take_seat(
    attempt: &mut Attempt,
    seats: &[Seat],
    stretch: Stretch,
    stay: impl Fn(&[Frame; 2]) -> Vec<Frame> + Sync,
) -> Result<()> {
    let way = climb_towards(attempt, Way { stretch, ..Way::default() }, seats[0].front(), false)?;
    let endings = attempt.resources.sits.on(attempt.resources.database, &attempt.timeline.world(), seats)?;
    walk_into(attempt, way, &endings, |_, last| Ok((stay(last), Posture::Seated(nearest(seats, &last[1].pose)))))
}
