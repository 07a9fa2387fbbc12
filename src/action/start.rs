//! Where the character stands when the shot begins.

use super::{check_facing, facing_error};
use crate::anim::skeleton::HIPS;
use crate::anim::{Body, Placement, Vec3, Vec3Swizzles};
use crate::cue::{Fields, Sheet};
use crate::error::{Cause, Error, Result};
use crate::scene::field::{Field, NARROWEST};
use crate::scene::walkable::Walkable;
use crate::scene::{Scene, written};

pub(crate) struct Start {
    /// On the floor, once planned.
    pub ground: Vec3,
    facing: Option<f32>,
}

/// The floor at or under a point, if there is room to stand there. Otherwise, the cause and what to try.
pub(super) fn standing_room(walkable: &Walkable, point: Vec3) -> Result<Vec3> {
    /// Points picked by eye are often a little under a scan's floor.
    const SUNK: f32 = 0.15;
    let floor = walkable.free_spot_near(point, 0.0, NARROWEST).filter(|floor| floor.y < point.y + SUNK);
    floor.map(|floor| point.with_y(floor.y)).ok_or_else(|| {
        let nearest = walkable.free_spot_near(point - Vec3::Y * SUNK, 2.5, 0.35);
        Error::new(Cause::NoSupport, match nearest {
            Some(spot) => format!("{} is inside or against furniture or a wall, or off the floor; the nearest free spot is {}", written(point), written(spot)),
            None => format!("there is no floor with room to stand at or near {}; check the point, and that the scene is in metres with Y up", written(point)),
        })
    })
}

/// Stairs are taken in one go, so a shot cannot begin or stop on them.
pub(super) fn off_the_stairs(walkable: &Walkable, ground: Vec3) -> Result<()> {
    const ROOM: f32 = 0.22;
    if walkable.to_step(ground) >= ROOM {
        return Ok(());
    }
    Err(Error::not_fulfilled(format!(
        "{} is on stairs; give a point on a floor or a landing, 0.3 m from any step",
        written(ground)
    )))
}

impl Start {
    pub fn read(sheet: &Sheet, scene: &Scene) -> Result<Self> {
        let fields = sheet.start.as_ref().ok_or_else(|| Error::input("it is missing"))?;
        let ground = fields.required("at", Fields::place)?.point(scene)?;
        let facing = fields.facing("facing")?.map(|facing| facing.resolve(scene)).transpose()?;
        Ok(Self { ground, facing: facing.map(|facing| facing(ground)) })
    }

    pub fn placement(&self) -> Placement {
        Placement::new(self.ground.xz(), self.facing.unwrap_or(0.0))
    }

    /// Finds the floor, and returns the field from there.
    pub fn plan(&mut self, walkable: &std::sync::Arc<Walkable>) -> Result<Field> {
        /// In m². A wardrobe is hollow, and its inside looks like a floor.
        const SMALLEST_ROOM: f32 = 1.2;
        self.ground = standing_room(walkable, self.ground)?;
        off_the_stairs(walkable, self.ground)?;
        let field = Field::from(walkable, self.ground);
        if field.area() < SMALLEST_ROOM {
            return Err(Error::not_fulfilled(format!(
                "{} is inside or on top of furniture, with no way out; move it onto open floor",
                written(self.ground)
            )));
        }
        Ok(field)
    }

    pub fn judge(&self, first: &Body) -> Result<()> {
        let distance = (first.positions[HIPS] - self.ground).xz().length();
        if distance > 0.1 {
            return Err(Error::not_fulfilled(format!("begins {distance:.2} m from it")));
        }
        check_facing(self.facing.map_or(0.0, |facing| facing_error(first, facing)))
    }
}
