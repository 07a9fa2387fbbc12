//! Where the character stands, sits or lies when the shot begins.

use super::contract::{Forecast, Site};
use super::judging::{check_facing, facing_error};
use super::resources::Resources;
use super::sitting::{APPROACH, spots_at, ways_to_lie};
use super::stairs::{is_on_stairs, stand_on_stairs};
use super::table::{Pull, drawing_in, pulls};
use crate::anim::skeleton::HIPS;
use crate::anim::take::Transform;
use crate::anim::{Frame, Placement, Vec3, Vec3Swizzles};
use crate::body::{Body, GlobalPose};
use crate::cue::{CueFile, Place};
use crate::editor::passes;
use crate::error::{Cause, Error, Result};
use crate::matcher::rest;
use crate::quality::Metrics;
use crate::scene::bed::LyingSpot;
use crate::scene::chair::{Chair, Table};
use crate::scene::field::Field;
use crate::scene::seat::{self, Seat};
use crate::scene::walkable::{NARROWEST, TURNING_ROOM};
use crate::scene::{Scene, World};
use crate::timeline::{Posture, Timeline};

/// How far from its start a motion from anywhere may begin, in metres.
const TOLERANCE: f32 = 0.1;

pub(crate) struct Start {
    /// On the floor, once planned.
    pub ground: Vec3,
    facing: Option<f32>,
    support: Option<Support>,
}

/// The floor at or under a point, if there is room to stand there. Otherwise, the cause and what to try.
pub(super) fn standing_room(World { walkable, scene, .. }: &World, point: Vec3) -> Result<Vec3> {
    /// In metres. Points picked by eye are often a little under a scan's floor.
    const SUNK: f32 = 0.15;
    /// How far off a free spot is still worth suggesting.
    const NEARBY: f32 = 2.5;
    let floor = walkable.free_spot_near(point, 0.0, NARROWEST).filter(|floor| floor.y < point.y + SUNK);
    floor.map(|floor| point.with_y(floor.y)).ok_or_else(|| {
        let nearest = walkable.free_spot_near(point - Vec3::Y * SUNK, NEARBY, TURNING_ROOM);
        let (point, advice) = (scene.written(point), "check the point, and that the scene is in metres with Y up");
        match nearest.map(|spot| scene.written(spot)) {
            Some(spot) => Error::new(
                Cause::NoRoom,
                format!("{point} is inside or against furniture or a wall, or off the floor; the nearest free spot is {spot}"),
            ),
            None => Error::new(Cause::NoSupport, format!("there is no floor with room to stand at or near {point}; {advice}")),
        }
    })
}

/// The seat or the bed of a start that names one.
#[derive(Clone)]
enum Support {
    Seat(Seat),
    /// Best first; never none.
    Bed(Vec<LyingSpot>),
    Chair(Box<Chair>, Table, Option<Pull>),
}

impl Support {
    fn read(name: &str, scene: &Scene, body: &Body, facing: impl Fn(Vec3) -> Option<f32> + Sync) -> Result<Self> {
        /// To scale. With a back this near behind its edge, it is a sofa and no bed.
        const BACK: f32 = 0.6;
        /// In metres, between two who start on one sofa.
        const SIDE_BY_SIDE: f32 = 0.7;
        /// How many ways to lie are compared.
        const SPOTS: usize = 3;
        let place = Place::Node(name.to_owned());
        let (node, bounds) =
            place.object(scene)?.ok_or_else(|| Error::input(format!("{name:?} is an empty; use \"at\"")))?;
        let chair = Some(scene.index_of(node)).filter(|node| scene.is_by_a_table(*node));
        if let Some((table, chair)) =
            chair.and_then(|node| Chair::of(scene, body, node)).and_then(|own| Some((own.table?, own)))
        {
            return Ok(Self::Chair(chair.into(), table, None));
        }
        let seats = seat::on_node(scene, body, node, bounds, facing)?;
        let has_back = |spot: &LyingSpot| {
            let over = spot.seat.at + Vec3::Y * body.scaled(BACK / 3.0);
            scene.cast(over, spot.seat.placement().rotation() * Vec3::NEG_Z, body.scaled(BACK)).is_some()
        };
        let spots: Vec<LyingSpot> = spots_at(&place, scene, body)?.0.into_iter().take(SPOTS).collect();
        let is_free = |seat: &&Seat| scene.reserved.seats.iter().all(|other| other.distance(seat.at) > SIDE_BY_SIDE);
        let seat = *seats.iter().find(is_free).unwrap_or(&seats[0]);
        Ok(if spots.first().is_some_and(|best| !has_back(best)) { Self::Bed(spots) } else { Self::Seat(seat) })
    }

    /// Where one sits down.
    fn seat(&self) -> Seat {
        match self {
            Self::Bed(spots) => spots[0].seat,
            Self::Seat(seat) | Self::Chair(_, _, Some(Pull { seat, .. })) => *seat,
            Self::Chair(chair, _, None) => chair.seat,
        }
    }
}

/// The chair that a start may move, so that the body fits at its table.
pub(crate) fn start_movers(cue_file: &CueFile, scene: &Scene) -> Option<Vec<usize>> {
    let node = scene.object(cue_file.start.as_ref()?.text("on").ok()??).ok()?;
    scene.is_by_a_table(node).then(|| vec![node])
}

impl Start {
    pub fn read(cue_file: &CueFile, scene: &Scene, body: &Body) -> Result<Self> {
        let fields = cue_file.start.as_ref().ok_or_else(|| Error::input("it is missing"))?;
        let facing = fields.facing("facing")?.map(|facing| facing.resolve(scene)).transpose()?;
        let facing_at = |point: Vec3| facing.as_ref().map(|facing| facing(point));
        match (fields.place("at")?, fields.text("on")?) {
            (Some(place), None) => {
                place.point(scene).map(|ground| Self { ground, facing: facing_at(ground), support: None })
            }
            (None, Some(name)) => {
                let support = Support::read(name, scene, body, facing_at)?;
                Ok(Self { ground: support.seat().front(), facing: None, support: Some(support) })
            }
            _ => Err(Error::input("needs either \"at\", a point on the floor, or \"on\", the name of a seat or a bed")),
        }
    }

    /// The point of its seat, if it has one.
    pub fn seat(&self) -> Option<Vec3> {
        self.support.as_ref().map(|support| support.seat().at)
    }

    /// Finds the floor. Returns the world once the character is on its feet, a field from there, and the forecast.
    pub fn plan(&mut self, world: &World) -> Result<(World, Field, Forecast)> {
        /// In m². A wardrobe is hollow, and its inside looks like a floor.
        const SMALLEST_ROOM: f32 = 1.2;
        if let Some(Support::Chair(chair, table, pull)) = &mut self.support {
            let site = Site { world, field: &world.field_from(self.ground) };
            let first = pulls(site, None, chair, *table, 1);
            // A chair that cannot be moved is sat on as it stands, if the knees have room.
            *pull = first
                .map(|own| Some(own[0]))
                .or_else(|error| (table.ahead > chair.seat.edge).then_some(None).ok_or(error))?;
        }
        if let Some(support) = &self.support {
            let mut forecast = Forecast { seat: Some(support.seat()), ..Forecast::standing(support.seat().front()) };
            let mut world = world.clone();
            if let Support::Chair(chair, _, Some(pull)) = support {
                (world, forecast.seat, forecast.chair) =
                    (pull.world(&world), Some(pull.seat.shifted(pull.way_in)), Some(chair.node));
            }
            let field = world.field_from(forecast.ground);
            return Ok((world, field, forecast));
        }
        self.ground = standing_room(world, self.ground)?;
        let field = world.field_from(self.ground);
        if field.area() < SMALLEST_ROOM {
            let cause = "is inside or on top of furniture, with no way out; move it onto open floor";
            return Err(Error::new(Cause::NoRoom, format!("{} {cause}", world.scene.written(self.ground))));
        }
        Ok((world.clone(), field, Forecast::standing(self.ground)))
    }

    /// The last frame of the library's sit that suits a seat best.
    fn seated(world: &World, resources: Resources, seat: Seat) -> Result<Frame> {
        let endings = resources.sits.fitted(resources.database, &seat)?;
        let last = endings.iter().map(|ending| (ending.frames[ending.frames.len() - 1], ending.cost));
        let cost = |(frame, cost): &(Frame, f32)| cost + world.obstacles().cost(0, frame, |_| true);
        let best = last.min_by(|a, b| cost(a).total_cmp(&cost(b)));
        let (frame, _) = best.ok_or_else(|| Error::new(Cause::NoSupport, "no sit of the library fits the seat"))?;
        Ok(passes::grounded(world.clone(), vec![frame; 2], resources.manifold)?.last())
    }

    /// The side of a bed and the way down from there that go least into it, as the shot will play that backwards.
    fn lying(world: &World, resources: Resources, spots: &[LyingSpot]) -> Result<(Seat, Vec<Frame>)> {
        let (mut ways, field) = (Vec::new(), world.field_from(spots[0].seat.front()));
        let is_open = |spot: &&LyingSpot| field.spot_near(spot.seat.front(), APPROACH, NARROWEST).is_some();
        for spot in spots[..1].iter().chain(spots[1..].iter().filter(is_open)) {
            let own = ways_to_lie(&world.scene, &world.body, spot, resources.is_simulated);
            let seated = Self::seated(world, resources, own[0].spot.seat)?;
            for way in own {
                let way_down = way.frames(&world.scene, &world.body, &seated);
                let clipping = Metrics::measure(&world.scene, &world.body.globals(&way_down)).clipping_percent;
                ways.push((clipping + way.cost - spot.comfort, way.spot.seat, way_down));
            }
        }
        let (_, seat, way_down) = ways.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).expect("there is a spot");
        Ok((seat, way_down))
    }

    /// One frame of standing, sitting or lying at ease there.
    pub fn timeline(&self, world: World, resources: Resources) -> Result<Timeline> {
        let Some(support) = &self.support else {
            let mut at = Placement::new(self.ground.xz(), self.facing.unwrap_or(0.0));
            if is_on_stairs(&world, self.ground) {
                at = stand_on_stairs(&world, at, self.ground.y);
            }
            let frames = rest::first_frames(resources.database, at, self.ground.y)?;
            let mut timeline = passes::grounded(world, frames.into(), resources.manifold)?;
            timeline.split_off(1);
            return Ok(timeline);
        };
        let (world, frame, posture) = match support {
            Support::Chair(_, _, Some(pull)) => {
                let out = pull.world(&world);
                let (seat, drawn_in) = drawing_in(&out, pull, &Self::seated(&out, resources, pull.seat)?);
                let placed = Transform { position: pull.placed.position - drawn_in.out, ..pull.placed };
                let frame = drawn_in.way_in[drawn_in.way_in.len() - 1].0;
                (world.with(world.scene.moving(pull.prop, Some(placed)), None), frame, Posture::AtTable(seat, drawn_in))
            }
            Support::Bed(spots) => {
                let (seat, way_down) = Self::lying(&world, resources, spots)?;
                let (frame, from) = (way_down[way_down.len() - 1], Posture::Seated(seat).into());
                (world, frame, Posture::Lying { from, way_down: way_down.into() })
            }
            _ => (world.clone(), Self::seated(&world, resources, support.seat())?, Posture::Seated(support.seat())),
        };
        Ok(Timeline::new(world, vec![frame]).in_posture(posture))
    }

    pub fn judge(&self, first: &GlobalPose) -> Result<()> {
        /// In metres. On furniture, the hips may be anywhere near the seat that was found.
        const ON_IT: f32 = 1.2;
        let (hips, seat) = (first.positions[HIPS], self.support.as_ref().map(Support::seat));
        let distance = (hips - seat.map_or(self.ground, |seat| seat.at)).xz().length();
        if distance > seat.map_or(TOLERANCE, |_| ON_IT) {
            return Err(Error::not_fulfilled(format!("begins {distance:.2} m from it")));
        }
        if seat.is_some_and(|seat| hips.y > seat.hips(first.body).y + TOLERANCE) {
            return Err(Error::not_fulfilled("does not begin on it"));
        }
        check_facing(self.facing.map_or(0.0, |facing| facing_error(first, facing)), 1.0)
    }
}
