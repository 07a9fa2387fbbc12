//! `put`: the hand that holds a thing sets it down, upright. It is taken first if it is not held.

use super::take::Take;
use crate::action::attempt::{Attempt, Stretch};
use crate::action::contract::{Action, Forecast, Site};
use crate::action::grasp::{grasp_point, set_down, stances_for};
use crate::action::judging::{Fulfilment, first_run};
use crate::action::kind::{Kind, named_object};
use crate::action::lifting::{Direction, Lifting, on_a_surface};
use crate::action::revision::Revision;
use crate::action::stance::Stance;
use crate::action::strategy::Strategy;
use crate::action::travel::stand_at;
use crate::action::workplace::{seated_sides, working};
use crate::anim::take::Transform;
use crate::anim::{Placement, Side, Vec3, Vec3Swizzles};
use crate::body::{Body, GlobalPose};
use crate::cue::{Argument, Cue, Fields};
use crate::error::{Cause, Error, Result};
use crate::scene::Scene;
use crate::scene::prop::Block;
use crate::scene::surface::{free_places, in_the_way};
use crate::timeline::Timeline;

pub(super) const KIND: Kind = Kind { movers: named_object, ..Kind::new("put", &["object", "to", "hand"], read) };

/// Of the free places on a node, how many are tried for a stance.
const TRIED: usize = 10;

impl Cue {
    /// Puts an object down with one hand: at a point of a surface, or on a free place on a node.
    pub fn put(object: &str, to: impl Into<Argument>) -> Self {
        Self::new(KIND.name).with("object", object).with("to", to)
    }
}

struct Put {
    take: Take,
    /// Around the thing, where the file has it.
    block: Block,
    /// For the middle of its base; never none, and the first is the one once planned.
    places: Vec<Vec3>,
    placed: Option<Transform>,
}

fn read(fields: &Fields, scene: &Scene, body: &Body) -> Result<Box<dyn Action>> {
    let (take, place) = (Take::read(fields, scene, body)?, fields.required("to", Fields::place)?);
    let (without, block) = (scene.moving(take.prop, None), scene.props[take.prop].block);
    let no_room = |detail: String| {
        let (name, place) = (scene.prop_name(take.prop), place.written(scene));
        Error::new(Cause::NoRoom, format!("there is no room for {name:?} at {place}: {detail}; give another place"))
    };
    let places = match place.object(&without)? {
        Some((node, bounds)) => free_places(&without, node, bounds, block.half),
        None => {
            let to = on_a_surface(&without, place.point(&without)?)?;
            in_the_way(&without, to, block.half).map_or(Ok(()), |other| Err(no_room(format!("{other} is there"))))?;
            vec![to]
        }
    };
    if places.is_empty() {
        return Err(no_room(format!("it has no level, free patch {:.2} m across", 2.0 * block.half.xz().length())));
    }
    Ok(Box::new(Put { take, block, places, placed: None }))
}

impl Put {
    fn block_at(&self, place: Vec3) -> Block {
        Block { centre: place + Vec3::Y * self.block.half.y, ..self.block }
    }

    fn hand(&self, forecast: &Forecast) -> Side {
        if forecast.held[Side::Left as usize] == Some(self.take.prop) { Side::Left } else { Side::Right }
    }

    fn seated_sides(&self, body: &Body, forecast: &Forecast, place: Vec3) -> Vec<Side> {
        seated_sides(body, forecast, &[self.hand(forecast)], &[grasp_point(body, self.block_at(place))])
    }

    /// The easiest places first: before the hand from a seat, and otherwise near the open floor, at a handy height.
    fn rank(&mut self, Site { world, field }: Site, forecast: &Forecast) {
        /// To scale: how far ahead of a seat and aside the easiest place is, and the handiest height.
        const BEFORE_A_SEAT: [f32; 2] = [0.5, 0.26];
        const HANDY: f32 = 0.9;
        /// The clearance to stand at, and how far off that is looked for; and what a metre of walking counts for.
        const STANDING: [f32; 2] = [0.25, 1.0];
        const WALKING: f32 = 0.04;
        let (body, hand, mut places) = (&world.body, self.hand(forecast), std::mem::take(&mut self.places));
        let effort = |place: &Vec3| {
            if let Some(seat) = forecast.seat.filter(|_| !self.seated_sides(body, forecast, *place).is_empty()) {
                let easiest = Vec3::new(BEFORE_A_SEAT[1] * hand.sign(), 0.0, BEFORE_A_SEAT[0]) * body.scale;
                return seat.placement().local_point(place.xz()).distance(easiest.xz()) - STANDING[1];
            }
            let spot = field.spot_near(place.with_y(place.y.min(forecast.ground.y + HANDY)), STANDING[1], STANDING[0]);
            spot.map_or(f32::MAX, |spot| {
                (spot - place).xz().length()
                    + (place.y - spot.y - body.scaled(HANDY)).abs() / 2.0
                    + WALKING * field.cost(spot).unwrap_or(0.0)
            })
        };
        places.sort_by_cached_key(|place| (1e3 * effort(place)) as i64);
        self.places = places;
    }

    fn lifting(&self, timeline: &Timeline, at: Placement, to: Vec3) -> Result<Lifting> {
        let held = timeline.held().into_iter().flatten().find(|held| held.prop == self.take.prop);
        let attachment = held.ok_or_else(|| Error::not_fulfilled("the thing is in neither hand"))?;
        let rest = set_down(&timeline.scene_at(0), timeline.body(), &attachment, at, to);
        Ok(Lifting { attachment, rest, direction: Direction::Down })
    }

    fn put(&self, attempt: &mut Attempt, stance: Option<&Stance>) -> Result<()> {
        stance.map_or(Ok(()), |stance| stand_at(attempt, stance.roots[0], stance.floor, self.places[0]))?;
        let lifting = self.lifting(attempt.timeline, attempt.timeline.last().pose.placement(), self.places[0])?;
        lifting.perform(attempt, Stretch::Final)
    }
}

impl Action for Put {
    fn points(&self) -> Vec<Vec3> {
        [self.take.points(), vec![self.places[0]]].concat()
    }

    fn implies(&self, forecast: &Forecast) -> Option<Box<dyn Action>> {
        (!forecast.held.contains(&Some(self.take.prop))).then(|| Box::new(self.take.clone()) as _)
    }

    fn plan(&mut self, site: Site, forecast: &mut Forecast) -> Result<()> {
        self.rank(site, forecast);
        let hand = self.hand(forecast);
        if self.seated_sides(&site.world.body, forecast, self.places[0]).is_empty() {
            let stride = (self.places.len() / TRIED.pow(2)).max(1);
            let mut tried = self.places.iter().step_by(stride).take(TRIED).map(|place| {
                stances_for(site, self.block_at(*place), &[hand]).map(|stances| (*place, stances[0].end()))
            });
            let first = tried.next().expect("there is a place");
            let (place, ground) = first.or_else(|error| tried.find(Result::is_ok).unwrap_or(Err(error)))?;
            self.places = vec![place];
            forecast.stand_on(ground);
        }
        forecast.held[hand as usize] = None;
        self.placed = Some(Transform {
            position: self.block_at(self.places[0]).centre - self.block.centre,
            ..Transform::IDENTITY
        });
        Ok(())
    }

    fn moves(&self) -> Option<(usize, Option<Transform>)> {
        Some((self.take.prop, self.placed))
    }

    fn strategies(&self, timeline: &Timeline) -> Result<Vec<Strategy<'_>>> {
        let forecast = Forecast::after(timeline);
        let stances = move |timeline: &Timeline| {
            let world = timeline.world_on_foot();
            let site = Site { world: &world, field: &world.field_from(timeline.ground()) };
            stances_for(site, self.block_at(self.places[0]), &[self.hand(&forecast)])
        };
        let seated = self.seated_sides(timeline.body(), &forecast, self.places[0]);
        working(timeline, seated, stances, |attempt, _, stance| self.put(attempt, stance))
    }

    fn edit(&self, revision: &mut Revision) -> Result<()> {
        if let Some(take) = self.implies(&Forecast::after(&revision.timeline)) {
            take.edit(revision)?;
        }
        let hand = [self.hand(&Forecast::after(&revision.timeline))];
        let hips = |at: usize| revision.timeline.frames()[at].pose.hips;
        let times = self.places.iter().map(|place| (*place, revision.nearest_to(*place, &hand).0));
        let (place, nearest) =
            times.min_by_key(|(place, at)| place.distance(hips(*at)).to_bits()).expect("there is a place");
        let at = revision.timeline.frames()[nearest].pose.placement();
        self.lifting(&revision.timeline, at, place)?.edit(revision, nearest)
    }

    /// A motion's file does not say where the thing is, so this goes by the palms.
    fn judge(&self, scene: &Scene, globals: &[GlobalPose], from: usize, _slack: f32) -> Result<Fulfilment> {
        /// In metres, beyond the thing's own reach.
        const NEAR: f32 = 0.06;
        let half = self.block.half.xz().length();
        let around = |place: &Vec3| Block { half: Vec3::new(half, self.block.half.y, half), ..self.block_at(*place) };
        let is_on = |palm: Vec3| self.places.iter().any(|place| around(place).distance(palm) < NEAR);
        let there =
            first_run(from, globals.len(), 1, |at| Side::BOTH.iter().any(|side| is_on(globals[at].palm(*side))));
        let missed = || Error::not_fulfilled(format!("never brings it to {}", scene.written(self.places[0])));
        there.map(|there| Fulfilment { frame: there.end - 1, error: None }).ok_or_else(missed)
    }
}
