//! A chair at a table: pulled out by its back, drawn in with the body on it, and pushed back again.

use super::attempt::{Attempt, Stretch};
use super::contract::{Forecast, Site};
use super::handwork::Handwork;
use super::leafwork::{Manner, moving};
use crate::anim::take::Transform;
use crate::anim::{Frame, Quat, Vec3, raised};
use crate::body::Body;
use crate::body::volume::{Depth, Part};
use crate::editor::joining::joined;
use crate::editor::scooting::{knees_together, scoot_in};
use crate::error::{Cause, Error, Result};
use crate::scene::chair::{Chair, Table};
use crate::scene::movement::Movement;
use crate::scene::prop::PropTrack;
use crate::scene::seat::Seat;
use crate::scene::walkable::NARROWEST;
use crate::scene::{Scene, World};
use crate::timeline::Constraint;
use crate::timeline::{Candidate, DrawnIn, Posture, Timeline};

/// To scale: the gaps between the table and the seat's front that are tried, the least first.
const GAPS: [f32; 7] = [0.46, 0.56, 0.67, 0.8, 0.95, 0.4, 0.34];
/// How far aside a chair may go for each metre back, where something stands behind it.
const SLANTS: [f32; 3] = [0.0, 0.45, -0.45];
/// The clearance that is wanted all the way in, and for how many metres from the seat's front.
const WAY_IN: [f32; 2] = [0.24, 1.3];
/// To scale: from the hips to the table's edge, the nearest and the furthest that people choose; how far that edge is
/// beyond the seat's; and the step by which they sit further off if they must.
const AT_THE_TABLE: [f32; 2] = [0.19, 0.27];
const PAST_THE_SEAT: f32 = 0.05;
const FURTHER: f32 = 0.03;

/// One way to pull a chair out.
#[derive(Debug, Clone, Copy)]
pub(super) struct Pull {
    pub prop: usize,
    /// Of the chair, and where it then is.
    shift: Vec3,
    pub placed: Transform,
    /// The chair's own, once it is out.
    pub seat: Seat,
    /// From there to where the body is at the table, if its knees allow.
    pub way_in: Vec3,
}

/// A palm slides a chair. The grip and the shift are in the space of the scene file.
fn sliding(scene: &Scene, prop: usize, grip: Vec3, shift: Vec3) -> Result<Handwork> {
    /// In m/s, and the seconds that any pull takes. A chair is heavier than a door.
    const PACE: [f32; 2] = [0.9, 0.4];
    let manner = Manner { seconds: Some(PACE[1] + shift.length() / PACE[0]), ..Manner::default() };
    moving(scene, prop, grip, Movement::Slide(shift), &manner)
}

impl Pull {
    fn handwork(&self, world: &World, chair: &Chair) -> Result<Handwork> {
        let to_file = world.scene.placement_of(self.prop).inverse();
        sliding(&world.scene, self.prop, to_file.point(chair.grip), to_file.rotation * self.shift)
    }

    pub fn world(&self, world: &World) -> World {
        world.with(world.scene.moving(self.prop, Some(self.placed)), world.load)
    }

    /// The least clearance on the last of the way to it from a point.
    fn way_in(&self, world: &World, from: Vec3) -> Option<f32> {
        let (out, front) = (self.world(world), self.seat.front());
        let field = out.field_from(from);
        let path = field.path_to(field.spot_near(front, NARROWEST, NARROWEST)?)?;
        let last = path.iter().rev().take_while(|point| point.distance(front) < WAY_IN[1]);
        last.filter(|point| point.distance(front) > WAY_IN[0])
            .map(|point| out.walkable.clearance(*point))
            .reduce(f32::min)
    }
}

/// At most `count` ways that leave room to step in from the forecast's place, the shortest first; never none.
pub(super) fn pulls(
    site: Site,
    forecast: Option<&Forecast>,
    chair: &Chair,
    table: Table,
    count: usize,
) -> Result<Vec<Pull>> {
    let (World { scene, body, .. }, seat) = (site.world, chair.seat);
    let (name, gap) = (&scene.mesh.nodes[chair.node].name, table.ahead - seat.edge);
    let refusal = |cause: Cause, detail: String| {
        let at = format!("its seat is {:.2} m from {}", gap.max(0.0), scene.owner_of(table.triangle));
        Error::new(cause, format!("there is no room to sit down on {name:?}: {at}, and {detail}"))
    };
    let fixed = || refusal(Cause::NoRoom, "it is \"fixed\"; let it be moved, or stand it further back".to_owned());
    let prop = scene.prop_for(chair.node).filter(|_| !scene.is_fixed(chair.node)).ok_or_else(fixed)?;
    let behind = seat.at - raised(seat.placement().forward(), seat.at.y - seat.floor);
    let from =
        forecast.map(|own| own.ground).or(site.world.walkable.free_spot_near(behind, 2.0, WAY_IN[0] + NARROWEST));
    let at_the_table = body.scaled((seat.edge / body.scale + PAST_THE_SEAT).clamp(AT_THE_TABLE[0], AT_THE_TABLE[1]));
    let (mut found, mut failure) = (Vec::<(Pull, f32)>::new(), None);
    for (slant, wanted) in SLANTS.into_iter().flat_map(|slant| GAPS.map(|gap| (slant, body.scaled(gap)))) {
        let (metres, roomy) = (wanted - gap, found.iter().filter(|own| own.1 >= WAY_IN[0]).count());
        if roomy >= count || metres <= 0.0 || (roomy > 0 && (slant != 0.0 || wanted < body.scaled(GAPS[0]))) {
            continue;
        }
        let movement = chair.pulled(metres, slant);
        if let Some((share, triangle)) = chair.first_hit(scene, movement) {
            let when = format!("after {:.2} of the {metres:.2} m that are needed", share * metres);
            let detail = format!("pulled out, it meets {} {when}; clear the floor behind it", scene.owner_of(triangle));
            failure = failure.or(Some(refusal(Cause::Obstructed, detail)));
            continue;
        }
        let shift = movement.at(1.0).position;
        let way_in = -shift * (1.0 - (at_the_table - table.ahead).max(0.0) / metres)
            + raised(seat.placement().forward(), 0.0) * (table.ahead - at_the_table).max(0.0);
        let placed = movement.at(1.0).then(scene.placement_of(prop));
        let pull = Pull { prop, shift, placed, seat: seat.shifted(shift), way_in };
        let stances = forecast.map(|forecast| pull.handwork(site.world, chair)?.stances(site, forecast)).transpose();
        match stances.map(|stances| stances.map(|stances| stances[0].end()).or(from)) {
            Ok(from) => found.extend(from.and_then(|from| pull.way_in(site.world, from)).map(|room| (pull, room))),
            Err(error) => failure = failure.or(Some(error)),
        }
    }
    found.sort_by(|a, b| b.1.min(WAY_IN[0]).total_cmp(&a.1.min(WAY_IN[0])));
    let cramped = || refusal(Cause::NoRoom, "there is no way in beside it; move its neighbours apart".to_owned());
    let pulls: Vec<Pull> = found.into_iter().take(count).map(|own| own.0).collect();
    if pulls.is_empty() { Err(failure.unwrap_or_else(cramped)) } else { Ok(pulls) }
}

/// For each chair that was pulled out and left there, the work that pushes it in again.
pub(super) fn pushes_in(scene: &Scene, body: &Body) -> Vec<Handwork> {
    let push = |prop: usize| {
        let out = scene.layout[prop].filter(|own| own.rotation == Quat::IDENTITY && own.position != Vec3::ZERO)?;
        let chair = Chair::of(&scene.as_filed(), body, scene.props[prop].node).filter(|own| own.table.is_some())?;
        sliding(scene, prop, chair.grip, -out.position).ok()
    };
    (0..scene.props.len()).filter_map(push).collect()
}

/// Walks up to the chair, and pulls it out.
pub(super) fn pull_out(attempt: &mut Attempt, chair: &Chair, pull: &Pull) -> Result<()> {
    let work = pull.handwork(&attempt.timeline.world(), chair)?;
    work.work_from(attempt, &work.stances_after(attempt.timeline)?[0], Stretch::OnTheWay)
}

/// The frames from sitting on a chair that is out to sitting at its table, as near as the legs allow, and the posture then.
pub(super) fn drawing_in(world: &World, pull: &Pull, seated: &Frame) -> (Seat, DrawnIn) {
    let (body, scene) = (&world.body, world.scene.moving(pull.prop, None));
    let (direction, furthest) = pull.way_in.normalize_and_length();
    let fits = |metres: &f32| {
        let mut pose = knees_together(body, &seated.pose);
        pose.hips += direction * (metres + body.scaled(FURTHER));
        let (global, solid) = (body.global(&pose), body.volumes.iter().filter(|own| !matches!(own.part, Part::Arm(_))));
        !solid
            .into_iter()
            .any(|own| scene.touches_oriented(global.boxed(own, Depth::Inside), seated.floor + body.ankle_height))
    };
    let steps = (0..=(furthest / body.scaled(FURTHER)) as u16)
        .rev()
        .map(|step| furthest - body.scaled(FURTHER) * f32::from(step));
    let shift = direction * steps.take_while(fits).last().unwrap_or(0.0);
    (
        pull.seat.shifted(shift),
        DrawnIn { chair: pull.prop, out: -shift, way_in: scoot_in(&scene, body, seated, shift).into() },
    )
}

/// `way` has its own first frame, and for each frame the share of `shift` by which the chair has moved.
fn scooting(timeline: &Timeline, chair: usize, shift: Vec3, way: impl Iterator<Item = (Frame, f32)>) -> Candidate {
    let ((frames, shares), placed): ((Vec<Frame>, Vec<f32>), _) =
        (way.unzip(), timeline.world().scene.placement_of(chair));
    let mut candidate = timeline.candidate(joined(&timeline.last_two(), &[&frames[..1], &frames].concat()));
    let at = |share: &f32| Transform { position: placed.position + shift * share, ..placed };
    candidate.tracks.push(PropTrack { prop: chair, transforms: shares[1..].iter().map(at).collect() });
    candidate
}

pub(super) fn draw_in(attempt: &mut Attempt, pull: &Pull) -> Result<()> {
    let timeline = &*attempt.timeline;
    let (seat, drawn_in) = drawing_in(&timeline.world(), pull, &timeline.last());
    let candidate = scooting(timeline, pull.prop, -drawn_in.out, drawn_in.way_in.iter().copied());
    attempt.add(Stretch::OnTheWay, candidate.with(Constraint::RestArms).ending(Posture::AtTable(seat, drawn_in)))
}

/// Does nothing unless the character sits at a table.
pub(super) fn push_back(attempt: &mut Attempt) -> Result<()> {
    let timeline = &*attempt.timeline;
    let Posture::AtTable(seat, DrawnIn { chair, out, way_in }) = timeline.posture() else { return Ok(()) };
    let candidate = scooting(timeline, chair, out, way_in.iter().rev().map(|(frame, share)| (*frame, 1.0 - share)));
    attempt.add(Stretch::OnTheWay, candidate.ending(Posture::Seated(seat.shifted(out))))
}
