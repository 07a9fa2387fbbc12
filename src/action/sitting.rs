//! What `sit` and `lie` share: which seat or bed to make for, and the walk into it.

use super::attempt::Attempt;
use super::steered_walk::Way;
use super::travel::{cross_towards, walk_into};
use crate::anim::Frame;
use crate::anim::placement::{direction_of, wrap};
use crate::anim::{Placement, Pose, Side, Vec3, Vec3Swizzles, raised};
use crate::body::Body;
use crate::cue::{Fields, Place};
use crate::editor::reclining::recline;
use crate::editor::swivelling::{for_a_swivel, roomiest, swivel};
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

/// A way to go down from a spot's seat.
pub(super) struct WayToLie {
    pub spot: LyingSpot,
    /// How far a hand props the body up as it goes down on its side. With none, it swivels.
    prop: Option<f32>,
    pub cost: f32,
}

impl WayToLie {
    pub fn frames(&self, scene: &Scene, body: &Body, seated: &Frame) -> Vec<Frame> {
        match self.prop {
            Some(prop) => recline(scene, body, &self.spot, seated, prop),
            None => swivel(scene, body, &self.spot, seated),
        }
    }
}

/// Best first, and all from one seat; never none.
pub(super) fn ways_to_lie(scene: &Scene, body: &Body, spot: &LyingSpot, is_simulated: bool) -> Vec<WayToLie> {
    /// To scale, with the cost of each metre: how much further down the bed the body may lie, for steep pillows, and how
    /// far the hands prop it up on the way.
    const SLIDES: ([f32; 3], f32) = ([0.0, 0.08, 0.16], 8.0);
    const PROPS: ([f32; 2], f32) = ([0.06, 0.16], 3.0);
    /// A swivel ends askew, with the head on another part of the pillows.
    const SWIVEL_SLIDES: [f32; 5] = [0.0, 0.07, 0.14, 0.21, 0.28];
    /// The share of their length that drawn-up legs span at least.
    const DRAWN_UP: f32 = 0.65;
    let slid = |slide: f32| {
        let shift = raised(direction_of(spot.heading), 0.0) * body.scaled(slide);
        let legs = (spot.legs - shift.length()).max(DRAWN_UP * body.leg_length(Side::Left));
        LyingSpot { hips: spot.hips + shift, head: spot.head + shift, legs, ..*spot }
    };
    let swivels =
        SWIVEL_SLIDES.into_iter().filter(|_| is_simulated).filter_map(|slide| for_a_swivel(scene, body, &slid(slide)));
    if let Some(spot) = roomiest(scene, body, &Vec::from_iter(swivels)) {
        return vec![WayToLie { spot, prop: None, cost: 0.0 }];
    }
    let way = |slide: f32, prop: f32| WayToLie {
        spot: slid(slide),
        prop: Some(prop),
        cost: SLIDES.1 * slide + PROPS.1 * prop,
    };
    SLIDES.0.into_iter().flat_map(|slide| PROPS.0.map(|prop| way(slide, prop))).collect()
}
