//! What `sit` and `lie` share: which seat or bed to make for, and the walk into it.

use super::attempt::Attempt;
use super::travel::{Way, cross_towards, walk_into};
use crate::anim::placement::{direction_of, wrap};
use crate::anim::{Placement, Pose, Side, Vec3, Vec3Swizzles, raised};
use crate::body::Body;
use crate::cue::{Fields, Place};
use crate::error::{Error, Result};
use crate::scene::Scene;
use crate::scene::bed::{LyingSpot, lying_spots};
use crate::scene::field::Field;
use crate::scene::seat::{self, Seat};
use crate::scene::walkable::NARROWEST;
use crate::timeline::Posture;
use parry3d::bounding_volume::Aabb;

/// In metres: how far from the front of a seat the open floor may begin.
pub(super) const APPROACH: f32 = 0.45;

/// The comfort that a way to lie loses for each metre from where the cue asks.
pub(super) const ASTRAY: f32 = 2.0;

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

/// Walks to one of some seats and sits down.
pub(super) fn take_seat(attempt: &mut Attempt, seats: &[Seat]) -> Result<()> {
    let way = cross_towards(attempt, Way::default(), seats[0].front(), false)?;
    let endings = attempt.resources.sits.on(attempt.resources.database, &attempt.timeline.world(), seats)?;
    let way = Way { focus: Some(seats[0].at), ..way };
    walk_into(attempt, way, &endings, &|_, last| Ok((Vec::new(), Posture::Seated(nearest(seats, &last[1].pose)))))
}

/// The ways to lie at a place, and the length of the longest level stretch there.
pub(super) fn spots_at(place: &Place, scene: &Scene, body: &Body) -> Result<(Vec<LyingSpot>, f32)> {
    /// In metres around a point: where the edge to sit on is looked for, and how far aside and along the hips may lie.
    const SEARCH: Vec3 = Vec3::new(1.3, 0.25, 1.3);
    const NEAR: [f32; 2] = [0.8, 1.2];
    if let Some((node, bounds)) = place.object(scene)? {
        // Pillows and covers are often objects of their own.
        let is_over_it = |corner: &Vec3| bounds.contains_local_point(corner.with_y(bounds.center().y));
        let counts = |triangle: usize| node.owns(triangle) || scene.triangle(triangle).iter().all(is_over_it);
        return Ok(lying_spots(scene, body, &seat::on_node(scene, body, node, bounds, |_| None)?, &counts));
    }
    let point = place.point(scene)?;
    let seats = seat::within(scene, body, Aabb::new(point - SEARCH, point + SEARCH), |_| None, |_| true);
    let (mut spots, longest) = lying_spots(scene, body, &seats, &|_| true);
    let off = |spot: &LyingSpot| Placement::new(spot.hips.xz(), spot.heading).local_point(point.xz()).abs();
    spots.retain(|spot| off(spot).cmplt(NEAR.into()).all());
    spots.iter_mut().for_each(|spot| spot.comfort -= ASTRAY * off(spot).x);
    Ok((spots, longest))
}

/// The ways to go down onto a spot, best first: where the body ends, how far the hands prop it up, and the cost.
pub(super) fn ways_to_lie(body: &Body, spot: &LyingSpot) -> Vec<(LyingSpot, f32, f32)> {
    /// To scale, with the cost of each metre: how much further down the bed the body may lie, for steep pillows, and how
    /// far the hands prop it up on the way.
    const SLIDES: ([f32; 3], f32) = ([0.0, 0.08, 0.16], 8.0);
    const PROPS: ([f32; 2], f32) = ([0.06, 0.16], 3.0);
    /// The share of their length that drawn-up legs span at least.
    const DRAWN_UP: f32 = 0.65;
    let slid = |slide: f32| {
        let shift = raised(direction_of(spot.heading), 0.0) * body.scaled(slide);
        let legs = (spot.legs - shift.length()).max(DRAWN_UP * body.leg_length(Side::Left));
        LyingSpot { hips: spot.hips + shift, head: spot.head + shift, legs, ..*spot }
    };
    let ways = |slide: f32| PROPS.0.map(|prop| (slid(slide), prop, SLIDES.1 * slide + PROPS.1 * prop));
    SLIDES.0.into_iter().flat_map(ways).collect()
}
