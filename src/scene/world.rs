//! The scene as one body meets it at one time: where the props are, what the body carries, and where it can walk.

use super::Scene;
use super::field::Field;
use super::mapping::{self, Agent};
use super::passage::{DUCKED, SIDEWAYS};
use super::prop::{Block, Layout};
use super::traffic::Traffic;
use super::walkable::{NARROWEST, Walkable};
use crate::anim::Vec3;
use crate::body::Body;
use crate::cache::{Kind, Recent};
use crate::error::{Cause, Error, Result};
use parry3d::bounding_volume::Aabb;
use std::sync::Arc;

/// The most surfaces that are kept for later, and the most tiles in all of them: about 80 MB.
const KEPT_MAPS: usize = 8;
const KEPT_TILES: usize = 2_000_000;

/// By the layout and the load that they are for.
type Maps = Recent<(Layout, Option<Block>), Surfaces>;
/// For walking upright, and for squeezing.
type Surfaces = (Arc<Walkable>, Option<Arc<Walkable>>);

/// It is cheap to clone.
#[derive(Clone)]
pub(crate) struct World {
    pub scene: Scene,
    pub body: Arc<Body>,
    /// In the space of the body's carrier, and square to it.
    pub load: Option<Block>,
    pub walkable: Arc<Walkable>,
    /// The same with the gaps and the low places, if the body is to take those. Routes are found on it.
    squeezable: Option<Arc<Walkable>>,
    /// The part of the scene that is mapped.
    region: Aabb,
    /// A plan and its performance ask for the same few.
    maps: Arc<Maps>,
    pub traffic: Arc<Traffic>,
    /// The same as `maps`, with the room taken that the traffic's bystanders do.
    crowded_maps: Arc<Maps>,
}

impl World {
    /// With the surface mapped in the part of the scene that matters to these points.
    pub fn around(scene: Scene, body: &Arc<Body>, points: &[Vec3]) -> Result<Self> {
        let region = mapping::region_around(&scene, points)?;
        let map = || Arc::new(mapping::map(&scene, &region, Agent::of(body, None)));
        let walkable = scene.cached(Kind::Floor, (region, body.identity())).read_or(map);
        Ok(Self {
            scene: scene.clone(),
            body: body.clone(),
            load: None,
            walkable,
            squeezable: None,
            region,
            maps: Arc::default(),
            traffic: Arc::default(),
            crowded_maps: Arc::default(),
        }
        .with_props_of(scene))
    }

    /// For a scene that has other props, but has everything where this one does.
    pub fn with_props_of(self, scene: Scene) -> Self {
        let maps = Maps::with((scene.layout.clone(), self.load), (self.walkable.clone(), self.squeezable.clone()));
        Self { scene, maps: maps.into(), ..self }
    }

    /// The same, for a body that ducks and goes sideways where it must.
    pub fn squeezing(self) -> Self {
        let squeezable =
            mapping::map_squeezing(&self.scene, &self.region, Agent::of(&self.body, self.load), &self.walkable);
        let scene = self.scene.clone();
        Self { squeezable: Some(squeezable.into()), ..self }.with_props_of(scene)
    }

    pub fn region(&self) -> Aabb {
        self.region
    }

    pub fn squeezes(&self) -> bool {
        self.squeezable.is_some()
    }

    /// The same part of a scene whose props have moved, for the same body with this load.
    pub fn with(&self, scene: Scene, load: Option<Block>) -> Self {
        let (key, most) =
            (|| (scene.layout.clone(), load), (KEPT_TILES / self.walkable.tiles.len().max(1)).min(KEPT_MAPS));
        let bare = || {
            self.maps.recall(key(), most, || {
                let agent = Agent::of(&self.body, load);
                let walkable = Arc::new(mapping::map(&scene, &self.region, agent));
                let squeezable =
                    self.squeezes().then(|| mapping::map_squeezing(&scene, &self.region, agent, &walkable).into());
                (walkable, squeezable)
            })
        };
        let crowded = || {
            let ((walkable, squeezable), around) = (bare(), |own: Arc<Walkable>| Arc::new(own.around(&self.traffic)));
            (around(walkable), squeezable.map(around))
        };
        let (walkable, squeezable) = match self.traffic.bystanders().next() {
            Some(_) => self.crowded_maps.recall(key(), most, crowded),
            None => bare(),
        };
        Self { scene, load, walkable, squeezable, ..self.clone() }
    }

    /// The same in other traffic. Its surface is that of before, until `with` is called.
    pub fn among(&self, traffic: Traffic) -> Self {
        Self { traffic: traffic.into(), crowded_maps: Arc::default(), ..self.clone() }
    }

    pub fn field_from(&self, source: Vec3) -> Field {
        Field::from(self.squeezable.as_ref().unwrap_or(&self.walkable), source)
    }

    /// What stops a body from one point, where it comes nearest to another, in words.
    fn obstacle(&self, from: Vec3, to: Vec3) -> Option<String> {
        /// In metres: how far the search goes, and the heights at which the obstacle is looked for.
        const SEARCH: f32 = 8.0;
        const HEIGHTS: [f32; 5] = [1.0, 0.6, 0.3, 1.4, 1.7];
        let nearest = self.field_from(from).spot_near(to.with_y(to.y.min(from.y + HEIGHTS[0])), SEARCH, NARROWEST)?;
        let (direction, distance) = (to - nearest).with_y(0.0).normalize_and_length();
        let hits =
            HEIGHTS.into_iter().filter_map(|height| self.scene.cast(nearest + Vec3::Y * height, direction, distance));
        let (triangle, _) = hits.min_by(|a, b| a.1.total_cmp(&b.1))?;
        let name =
            self.scene.owner_of(triangle) + if self.scene.holds_fixed(triangle) { ", which is \"fixed\"," } else { "" };
        Some(format!("{name} stops the way at {}, {distance:.2} m short", self.scene.written(nearest)))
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
        let (highest, narrowest) = (agent.highest_step, 2.0 * self.body.scaled(SIDEWAYS[0]) + 0.02);
        let cause = match highest_on_the_way().map(|(rise, at)| (rise, self.scene.written(at))) {
            Some((rise, at)) => {
                format!("the step at {at} is too high: {rise:.2} m, and the limit is {highest:.2} m; add a step")
            }
            None => {
                let lowest = DUCKED * self.body.height();
                let cause = format!(
                    "it is cut off by walls, furniture, or gaps under {narrowest:.2} m wide or {lowest:.2} m high"
                );
                self.obstacle(from, to)
                    .map_or(cause.clone(), |obstacle| format!("{cause}; {obstacle}; move that, or the goal"))
            }
        };
        Error::new(Cause::NoRoute, format!("there is no way to walk to {place}: {cause}"))
    }
}
