//! The scene as one body meets it at one time: where the props are, what the body carries, and where it can walk.

use super::Scene;
use super::field::Field;
use super::mapping::{self, Agent};
use super::prop::{Block, Layout};
use super::walkable::{NARROWEST, Walkable};
use crate::anim::Vec3;
use crate::body::Body;
use crate::error::{Cause, Error, Result};
use parry3d::bounding_volume::Aabb;
use std::collections::VecDeque;
use std::sync::{Arc, Mutex, PoisonError};

/// The most surfaces that are kept for later, and the most tiles in all of them: about 80 MB.
const KEPT_MAPS: usize = 8;
const KEPT_TILES: usize = 2_000_000;

/// The newest first, each with the layout and the load that it is for.
type Maps = VecDeque<(Layout, Option<Block>, Arc<Walkable>)>;

/// It is cheap to clone.
#[derive(Clone)]
pub(crate) struct World {
    pub scene: Scene,
    pub body: Arc<Body>,
    /// In the space of the body's carrier, and square to it.
    pub load: Option<Block>,
    pub walkable: Arc<Walkable>,
    /// The part of the scene that is mapped.
    region: Aabb,
    /// A plan and its performance ask for the same few. What is kept never changes a result.
    maps: Arc<Mutex<Maps>>,
}

impl World {
    /// With the surface mapped in the part of the scene that matters to these points.
    pub fn around(scene: Scene, body: &Arc<Body>, points: &[Vec3]) -> Result<Self> {
        let region = mapping::region_around(&scene, points)?;
        let walkable = Arc::new(mapping::map(&scene, &region, Agent::of(body, None)));
        Ok(Self { scene: scene.clone(), body: body.clone(), load: None, walkable, region, maps: Arc::default() }
            .with_props_of(scene))
    }

    /// For a scene that has other props, but has everything where this one does.
    pub fn with_props_of(self, scene: Scene) -> Self {
        let maps = Maps::from([(scene.layout.clone(), self.load, self.walkable.clone())]);
        Self { scene, maps: Arc::new(Mutex::new(maps)), ..self }
    }

    /// The same part of a scene whose props have moved, for the same body with this load.
    pub fn with(&self, scene: Scene, load: Option<Block>) -> Self {
        let lock = || self.maps.lock().unwrap_or_else(PoisonError::into_inner);
        let kept = lock().iter().find(|map| map.0 == scene.layout && map.1 == load).map(|map| map.2.clone());
        let walkable = kept.unwrap_or_else(|| {
            let walkable = Arc::new(mapping::map(&scene, &self.region, Agent::of(&self.body, load)));
            let mut maps = lock();
            maps.push_front((scene.layout.clone(), load, walkable.clone()));
            maps.truncate((KEPT_TILES / walkable.tiles.len().max(1)).clamp(1, KEPT_MAPS));
            walkable
        });
        Self { scene, load, walkable, ..self.clone() }
    }

    pub fn field_from(&self, source: Vec3) -> Field {
        Field::from(&self.walkable, source)
    }

    /// Why there is no way from one point of the floor to a place near another.
    pub fn no_way(&self, from: Vec3, to: Vec3, place: impl std::fmt::Display) -> Error {
        /// In metres. A higher edge is a wall, and no step that is too high.
        const CLIMBABLE: f32 = 0.7;
        let agent = Agent::of(&self.body, self.load);
        let highest_on_the_way = || {
            let walkable = mapping::map(&self.scene, &self.region, Agent { highest_step: CLIMBABLE, ..agent });
            let field = Field::from(&walkable.into(), from);
            let path = field.path_to(field.spot_near(to, 0.3, NARROWEST)?)?;
            let rises = path.windows(2).map(|pair| ((pair[1].y - pair[0].y).abs(), pair[0]));
            rises.filter(|rise| rise.0 >= agent.highest_step).max_by(|a, b| a.0.total_cmp(&b.0))
        };
        let (highest, narrowest) = (agent.highest_step, 2.0 * NARROWEST * self.body.width_scale);
        let cause = match highest_on_the_way().map(|(rise, at)| (rise, self.scene.written(at))) {
            Some((rise, at)) => {
                format!("the step at {at} is too high: {rise:.2} m, and the limit is {highest:.2} m; add a step")
            }
            None => format!("it is cut off by walls, furniture or gaps under {narrowest:.1} m wide"),
        };
        Error::new(Cause::NoRoute, format!("there is no way to walk to {place}: {cause}"))
    }
}
