//! Where the character stands when the shot begins.

use super::judging::{check_facing, facing_error};
use super::resources::Resources;
use crate::anim::skeleton::HIPS;
use crate::anim::{Placement, Vec3, Vec3Swizzles};
use crate::body::GlobalPose;
use crate::cue::{CueFile, Fields};
use crate::editor::passes;
use crate::error::{Cause, Error, Result};
use crate::matcher::rest;
use crate::scene::field::Field;
use crate::scene::walkable::{NARROWEST, TURNING_ROOM};
use crate::scene::{Scene, World};
use crate::timeline::Timeline;

/// How far from its start a motion from anywhere may begin, in metres.
const TOLERANCE: f32 = 0.1;

pub(crate) struct Start {
    /// On the floor, once planned.
    pub ground: Vec3,
    facing: Option<f32>,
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

/// Stairs are taken in one go, so a shot cannot begin or stop on them.
pub(super) fn off_the_stairs(world: &World, ground: Vec3) -> Result<()> {
    /// From the hips to a step, to scale: a foot's length, and a little more.
    const ROOM: f32 = 0.22;
    if world.walkable.to_step(ground) >= world.body.scaled(ROOM) {
        return Ok(());
    }
    let advice = "give a point on a floor or a landing, 0.3 m from any step";
    Err(Error::new(Cause::NoRoom, format!("{} is on stairs; {advice}", world.scene.written(ground))))
}

impl Start {
    pub fn read(cue_file: &CueFile, scene: &Scene) -> Result<Self> {
        let fields = cue_file.start.as_ref().ok_or_else(|| Error::input("it is missing"))?;
        let ground = fields.required("at", Fields::place)?.point(scene)?;
        let facing = fields.facing("facing")?.map(|facing| facing.resolve(scene)).transpose()?;
        Ok(Self { ground, facing: facing.map(|facing| facing(ground)) })
    }

    /// Finds the floor, and returns the field from there.
    pub fn plan(&mut self, world: &World) -> Result<Field> {
        /// In m². A wardrobe is hollow, and its inside looks like a floor.
        const SMALLEST_ROOM: f32 = 1.2;
        self.ground = standing_room(world, self.ground)?;
        off_the_stairs(world, self.ground)?;
        let field = world.field_from(self.ground);
        if field.area() < SMALLEST_ROOM {
            let cause = "is inside or on top of furniture, with no way out; move it onto open floor";
            return Err(Error::new(Cause::NoRoom, format!("{} {cause}", world.scene.written(self.ground))));
        }
        Ok(field)
    }

    /// One frame of standing at ease there.
    pub fn timeline(&self, world: World, resources: Resources) -> Result<Timeline> {
        let at = Placement::new(self.ground.xz(), self.facing.unwrap_or(0.0));
        let frames = rest::first_frames(resources.database, at, self.ground.y)?;
        let mut timeline = passes::grounded(world, frames.into(), resources.manifold)?;
        timeline.split_off(1);
        Ok(timeline)
    }

    pub fn judge(&self, first: &GlobalPose) -> Result<()> {
        let distance = (first.positions[HIPS] - self.ground).xz().length();
        if distance > TOLERANCE {
            return Err(Error::not_fulfilled(format!("begins {distance:.2} m from it")));
        }
        check_facing(self.facing.map_or(0.0, |facing| facing_error(first, facing)))
    }
}
