//! What `open` and `close` share: a palm moves a leaf, by whichever handle and whichever way round is easiest.

use super::contract::{Action, Forecast, Site};
use super::handwork::{Handwork, duration, length};
use super::judging::Fulfilment;
use super::revision::Revision;
use super::stance::Stance;
use super::strategy::{Needs, Strategy};
use crate::anim::curve::ease;
use crate::anim::take::Transform;
use crate::anim::{Side, Vec3, raised};
use crate::body::{Body, GlobalPose};
use crate::cue::Fields;
use crate::error::{Cause, Error, Result};
use crate::scene::Scene;
use crate::scene::leaf::Leaf;
use crate::scene::movement::Movement;
use crate::scene::prop::PropTrack;
use crate::timeline::Timeline;

/// How far the palm may miss, in metres.
const TOLERANCE: f32 = 0.045;
/// The seconds that any opening takes, and the handle's speed beyond that, in m/s.
const LEAST_SECONDS: f32 = 0.55;
const USUAL_SPEED: f32 = 0.95;
/// The seconds that are added for each metre that the handle goes down, as the whole body must follow it.
const STOOPING: f32 = 1.4;
/// The metres that it goes before the feet must go along, and the seconds that are added for each metre more.
const STEPPING: [f32; 2] = [0.8, 0.9];
/// The bend of each finger joint around a handle, in radians.
const CURL: f32 = 0.7;
/// In metres. A handle that is this near to where a cue wants it is there already.
const THERE: f32 = 0.02;
/// The cost of a way of opening for each place that it stands behind the likeliest, and of ending beyond the door.
const UNLIKELY: f32 = 0.4;
const SHUT_OUT: f32 = 6.0;

/// What a cue says of how it is done.
#[derive(Default)]
pub(super) struct Manner {
    pub hand: Option<Side>,
    pub seconds: Option<f32>,
    /// Where the file has it.
    pub handle: Option<Vec3>,
}

pub(super) struct Leafwork {
    /// Each with what speaks against it; the best first once planned. None if there is nothing left to do.
    ways: Vec<(Handwork, f32)>,
    /// Of a door that is being shut, which should end with the character on the side where it is.
    doorway: Option<Transform>,
}

/// The leaf that a cue's `object` stands for.
pub(super) fn leaf_of(fields: &Fields, scene: &Scene) -> Result<Leaf> {
    let name = fields.required("object", Fields::text)?;
    scene.as_filed().leaf_in(scene.object(name)?).filter(|leaf| !scene.is_fixed(leaf.nodes[0])).ok_or_else(|| {
        let advice = "name a door, a lid or a drawer, or give \"handle\" with \"hinge\" or \"slide\"";
        Error::new(Cause::NoSupport, format!("{name:?} has no leaf that may be moved; {advice}"))
    })
}

pub(super) fn leaf_nodes(fields: &Fields, scene: &Scene, _body: &Body) -> Option<Vec<usize>> {
    leaf_of(fields, scene).ok().map(|leaf| leaf.nodes)
}

/// A palm on a handle, which is given where the file has it, moves a prop on from where it is.
pub(super) fn moving(
    scene: &Scene,
    prop: usize,
    handle: Vec3,
    movement: Movement,
    manner: &Manner,
) -> Result<Handwork> {
    const CHECKPOINTS: u8 = 12;
    let at = |share: f32| scene.placement_of(prop).then(movement.at(share));
    let checkpoints: Vec<Vec3> =
        (0..=CHECKPOINTS).map(|step| at(f32::from(step) / f32::from(CHECKPOINTS)).point(handle)).collect();
    let metres = length(&checkpoints);
    let drop = (checkpoints[0].y - checkpoints[usize::from(CHECKPOINTS)].y).max(0.0);
    let stepping = STEPPING[1] * (metres - STEPPING[0]).max(0.0);
    let frames = duration(manner.seconds, metres, LEAST_SECONDS + metres / USUAL_SPEED + STOOPING * drop + stepping)?;
    let transforms: Vec<Transform> = (0..=frames).map(|frame| at(ease(frame as f32 / frames as f32))).collect();
    Ok(Handwork {
        sides: manner.hand.map_or(Side::BOTH.to_vec(), |side| vec![side]),
        path: transforms.iter().map(|transform| transform.point(handle)).collect(),
        curl: CURL,
        track: Some(PropTrack { prop, transforms }),
        checkpoints,
        tolerance: TOLERANCE,
        obstruction: None,
    })
}

/// The error for a movement that meets a triangle after a share of its way, which is `metres` long for the handle.
pub(super) fn obstruction(scene: &Scene, prop: usize, movement: Movement, metres: f32, hit: (f32, usize)) -> Error {
    let (name, other) = (scene.prop_name(prop), scene.owner_of(hit.1));
    let when = format!("after {}, with the handle {:.2} m short", movement.part(hit.0), (1.0 - hit.0) * metres);
    Error::new(Cause::Obstructed, format!("{name:?} would pass through {other} {when}; move it less, or the other way"))
}

impl Leafwork {
    /// To any of some placements, the likeliest first.
    pub fn towards(scene: &Scene, leaf: &Leaf, prop: usize, ends: &[Transform], manner: &Manner) -> Result<Self> {
        let (now, mut ways) = (scene.placement_of(prop), Vec::new());
        for (rank, end) in ends.iter().enumerate() {
            let movement = Movement::ending_in(now.inverse().then(*end));
            for handle in manner.handle.map_or_else(|| leaf.grips(movement), |handle| vec![handle]) {
                let mut way = moving(scene, prop, handle, movement, manner)?;
                let (metres, hit) = (length(&way.checkpoints), leaf.first_hit(scene, now, movement));
                if metres < THERE {
                    return Ok(Self { ways: Vec::new(), doorway: None });
                }
                // A shut leaf lies against its frame, or in its carcass.
                let hit = hit.filter(|hit| !scene.meets(leaf.slab.grown(THERE), hit.1));
                way.obstruction = hit.map(|hit| obstruction(scene, prop, movement, metres, hit));
                ways.push((way, UNLIKELY * rank as f32));
            }
        }
        Ok(Self { ways, doorway: None })
    }

    pub fn opening(scene: &Scene, leaf: &Leaf, prop: usize, manner: &Manner) -> Result<Self> {
        /// In degrees. A door that the file has this far open needs no opening.
        const WIDE_OPEN: f32 = 60.0;
        let shut = scene.moving(prop, Some(Transform::IDENTITY));
        let ends = match leaf.shutting(&shut) {
            Some(Movement::Swing { degrees, .. }) if degrees.abs() > WIDE_OPEN => vec![Transform::IDENTITY],
            _ => leaf.openings(&shut)?.into_iter().map(|movement| movement.at(1.0)).collect(),
        };
        Self::towards(scene, leaf, prop, &ends, manner)
    }

    pub fn closing(scene: &Scene, leaf: &Leaf, prop: usize, manner: &Manner) -> Result<Self> {
        let shutting = leaf.shutting(&scene.moving(prop, Some(Transform::IDENTITY)));
        let shut = shutting.map_or(Transform::IDENTITY, |movement| movement.at(1.0));
        let doorway = leaf.is_door_sized().then(|| leaf.slab.moved(shut).frame());
        Ok(Self { doorway, ..Self::towards(scene, leaf, prop, &[shut], manner)? })
    }

    /// Of every way, best first and each with its way's index; never none.
    fn stances(&self, site: Site, forecast: &Forecast) -> Result<Vec<(usize, Stance)>> {
        let (mut all, mut failure) = (Vec::new(), None);
        let side_of = |at: Vec3| self.doorway.map(|doorway| doorway.inverse().point(at).z > 0.0);
        for (index, (way, cost)) in self.ways.iter().enumerate() {
            let own = |mut stance: Stance| {
                let end = raised(stance.roots[stance.roots.len() - 1].position, stance.floor);
                stance.cost += cost + SHUT_OUT * f32::from(side_of(end) != side_of(forecast.ground));
                (index, stance)
            };
            match way.stances(site, forecast) {
                Ok(stances) => all.extend(stances.into_iter().map(own)),
                Err(error) => failure = failure.or(Some(error)),
            }
        }
        all.sort_by(|a, b| a.1.cost.total_cmp(&b.1.cost));
        failure.filter(|_| all.is_empty()).map_or(Ok(all), Err)
    }
}

impl Action for Leafwork {
    fn points(&self) -> Vec<Vec3> {
        self.ways.iter().flat_map(|way| way.0.points()).collect()
    }

    fn plan(&mut self, site: Site, forecast: &mut Forecast) -> Result<()> {
        /// How many ways are kept to be tried.
        const KEPT: usize = 2;
        let seated = self.ways.iter().position(|way| !way.0.seated_sides(site.world, forecast).is_empty());
        if let Some(index) = seated.or((self.ways.len() == 1).then_some(0)) {
            self.ways = vec![self.ways.swap_remove(index)];
            return self.ways[0].0.plan(site, forecast);
        }
        let stances = self.stances(site, forecast)?;
        stances.first().inspect(|(_, best)| forecast.stand_on(best.end()));
        let rank = |index: usize| stances.iter().position(|own| own.0 == index);
        let mut ranked: Vec<_> =
            self.ways.drain(..).enumerate().filter_map(|(at, way)| Some((rank(at)?, way))).collect();
        ranked.sort_by_key(|own| own.0);
        self.ways = ranked.into_iter().take(KEPT).map(|own| own.1).collect();
        Ok(())
    }

    fn moves(&self) -> Option<(usize, Option<Transform>)> {
        self.ways.first()?.0.moves()
    }

    fn strategies(&self, timeline: &Timeline) -> Result<Vec<Strategy<'_>>> {
        match &self.ways[..] {
            [] => Ok(vec![Strategy::in_place("nothing to do", Needs::AnyPosture, |_| Ok(()))]),
            [(way, _)] => way.strategies(timeline),
            ways => {
                let world = timeline.world_on_foot();
                let site = Site { world: &world, field: &world.field_from(timeline.ground()) };
                let stances = self.stances(site, &Forecast::after(timeline))?;
                Ok(Strategy::walking_to("stance", &stances, |attempt, (way, stance)| {
                    ways[*way].0.work_from(attempt, stance, super::attempt::Stretch::Final)
                }))
            }
        }
    }

    fn edit(&self, revision: &mut Revision) -> Result<()> {
        let globals = revision.timeline.body().globals(revision.timeline.frames());
        let free = self.ways.iter().map(|way| &way.0);
        let awkwardness = |way: &&Handwork| way.best_time(&globals, revision.cursor, &way.sides).2.to_bits();
        free.min_by_key(awkwardness).map_or(Ok(()), |way| way.edit(revision))
    }

    fn judge(&self, scene: &Scene, globals: &[GlobalPose], from: usize, slack: f32) -> Result<Fulfilment> {
        let judged = self.ways.iter().map(|way| way.0.judge(scene, globals, from, slack));
        judged.reduce(Result::or).unwrap_or(Ok(Fulfilment { frame: from, error: None }))
    }
}
