//! What a scene offers to cues that are drawn at random.

use crate::anim::Vec3;
use crate::anim::space::Space;
use crate::body::Body;
use crate::error::{Cause, Error, Result};
use crate::learn::random::Random;
use crate::scene::Scene;
use crate::scene::survey::Survey;
use std::sync::Arc;

pub(crate) struct Offer {
    pub survey: Survey,
    pub(super) space: Space,
    /// Never none.
    spots: Vec<Vec3>,
}

/// What is drawn for every cue, whether it needs it or not. A stored recipe gives the same cues only in this order.
#[derive(Clone, Copy)]
pub(super) struct Draw {
    pub spot: Vec3,
    pub degrees: i32,
    pub seconds: f64,
}

impl Offer {
    /// Points are written to the millimetre.
    pub(super) const DECIMALS: i32 = 3;

    pub fn of(scene: &Scene, body: &Arc<Body>) -> Result<Self> {
        let survey = Survey::of(scene, body)?;
        let spots = survey.open_spots();
        if spots.is_empty() {
            return Err(Error::new(Cause::NoSupport, "has no floor with room to walk"));
        }
        Ok(Self { survey, spots, space: scene.space })
    }

    pub(super) fn point(&self, point: Vec3) -> [f64; 3] {
        self.space.rounded(point, Self::DECIMALS)
    }

    /// A point of open floor, and a facing in degrees.
    pub fn start(&self, random: &mut Random) -> Option<([f64; 3], i32)> {
        Some((self.point(*random.pick(&self.spots)?), random.below(360) as i32 - 180))
    }

    /// A stay lasts from 1 to 2.5 s.
    pub(super) fn draw(&self, random: &mut Random) -> Option<Draw> {
        let (spot, degrees) = (*random.pick(&self.spots)?, random.below(360) as i32 - 180);
        Some(Draw { spot, degrees, seconds: (10 + random.below(16)) as f64 / 10.0 })
    }
}
