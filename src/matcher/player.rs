//! The walking character: which frame it plays, where it is, and how it is steered.

use super::SEARCH_INTERVAL;
use super::database::{Cursor, Database};
use super::features::{Future, PoseFeatures, distance, features, pose_features};
use crate::anim::blend::Blend;
use crate::anim::curve::{Spring, ramp};
use crate::anim::placement::{heading_of, wrap};
use crate::anim::{FPS, Frame, Placement, Pose, Vec3, raised};

/// How much better a frame must be than playing on. Every cut costs a little naturalness.
const WORTH_A_CUT: f32 = 0.9;
/// Capture never has quite the turn or the stride that is asked for, so the root may add this much.
const MOST_STEERING: f32 = 1.1;
const STRIDES: [f32; 2] = [0.82, 1.12];
/// In seconds.
const STEERING_HALF_LIFE: f32 = 0.08;
const FLOOR_HALF_LIFE: f32 = 0.15;
/// The travel within two searches, to scale, over which stepping on the spot becomes walking.
const WALKING: [f32; 2] = [0.15, 0.4];
/// How much a walker steers by where it is to go, against where it is to face.
const COURSE_SHARE: f32 = 0.6;

#[derive(Clone)]
pub(crate) struct Player<'a> {
    database: &'a Database,
    /// `None` until the first search.
    cursor: Option<Cursor>,
    pub root: Placement,
    /// Of the frame being played.
    pub pose_features: PoseFeatures,
    /// The last two frames of output.
    pub shown: [Frame; 2],
    blend: Blend,
    floor: Spring<f32>,
    /// Added turning in rad/s, and the added share of each stride; then what they are heading for.
    steering: [Spring<f32>; 2],
    wanted_steering: [f32; 2],
    /// That of the library's own takes, if steady walking is to keep to them.
    own_speed: Option<f32>,
}

impl<'a> Player<'a> {
    /// Carries on from two frames on foot.
    pub fn new(database: &'a Database, shown: [Frame; 2]) -> Self {
        let (root, now) = (shown[1].pose.placement(), &shown[1]);
        Self {
            database,
            cursor: None,
            root,
            pose_features: pose_features(
                shown.map(|frame| database.body.global(&frame.pose)).each_ref(),
                root,
                now.floor,
                now.contacts,
            ),
            shown,
            blend: Blend::default(),
            floor: Spring { value: now.floor, rate: 0.0 },
            steering: Default::default(),
            wanted_steering: [0.0; 2],
            own_speed: database.own_speed(),
        }
    }

    /// For a walk that must keep a speed, which the library's own takes may not have.
    pub fn at_speed(self, speed: Option<f32>) -> Self {
        let is_near = |own: &f32| {
            self.database.is_styled || speed.is_none_or(|speed| (STRIDES[0]..STRIDES[1]).contains(&(speed / own)))
        };
        Self { own_speed: self.own_speed.filter(is_near), ..self }
    }

    /// Whether the walk is under way and goes on, by the library's own takes.
    fn is_cruising(&self, future: &Future) -> bool {
        /// The least share of their speed, and the most that it turns within two searches, in radians.
        const UNDER_WAY: f32 = 0.45;
        const STEADY: f32 = 0.7;
        let wanted = future[1].position.y * FPS / (2 * SEARCH_INTERVAL) as f32;
        let is_under_way = |own: f32| {
            wanted > UNDER_WAY * own
                && (self.speed() > UNDER_WAY * own || self.cursor.is_some_and(|at| !self.database.is_borrowed(at)))
        };
        self.own_speed.is_some_and(is_under_way) && future[1].heading.abs() < STEADY
    }

    /// The root, on the floor.
    pub fn ground(&self) -> Vec3 {
        raised(self.root.position, self.floor.value)
    }

    /// In m/s.
    pub fn speed(&self) -> f32 {
        self.cursor.map_or(0.0, |at| self.database.walk(at).speed(at.frame) * (1.0 + self.steering[1].value))
    }

    fn placed(&self, pose: &Pose, root: Placement) -> Pose {
        Pose { hips: pose.hips + Vec3::Y * self.floor.value, ..*pose }.placed(root)
    }

    /// Chooses what to play for the next `SEARCH_INTERVAL` frames. Returns how unlike the last frame it is: 0 with no cut.
    pub fn search(&mut self, future: &Future) -> f32 {
        let query = features(&self.pose_features, future, &self.database.body);
        let playing_on = self.cursor.filter(|at| at.frame + SEARCH_INTERVAL < self.database.walk(*at).len());
        let is_cruising = self.is_cruising(future);
        let playing_on = playing_on.filter(|at| !(is_cruising && self.database.is_borrowed(*at)));
        let to_beat = playing_on.map(|at| {
            let own = features(&self.pose_features, &self.database.walk(at).future(at.frame), &self.database.body);
            distance(&query, &own) - WORTH_A_CUT
        });
        let cut = self.database.search(&query, self.cursor, is_cruising, to_beat);
        let next = cut.or(playing_on).expect("a search with no limit finds a frame");
        if cut.is_some() {
            let track = self.database.walk(next);
            let before = self.placed(&track.poses[next.frame - 1], self.root.then(track.step(next.frame).inverse()));
            let now = self.placed(&track.poses[next.frame], self.root);
            self.blend = Blend::between([&self.shown[0].pose, &self.shown[1].pose], [&before, &now]);
        }
        self.cursor = Some(next);
        let track = self.database.walk(next);
        self.wanted_steering = steering(&track.future(next.frame), future, self.database.body.scale);
        distance(&self.pose_features, &track.pose_features[next.frame])
    }

    /// Plays one frame, heading for a floor at this height. Call it at most `SEARCH_INTERVAL` times after a search.
    pub fn advance(&mut self, floor: f32) -> Frame {
        let cursor = self.cursor.as_mut().expect("a search comes first");
        cursor.frame += 1;
        let (track, frame) = (self.database.walk(*cursor), cursor.frame);
        self.steering
            .iter_mut()
            .zip(self.wanted_steering)
            .for_each(|(spring, wanted)| spring.follow(wanted, STEERING_HALF_LIFE));
        self.floor.follow(floor, FLOOR_HALF_LIFE);
        let step = track.step(frame);
        self.root = self.root.then(Placement::new(
            step.position * (1.0 + self.steering[1].value),
            step.heading + self.steering[0].value / FPS,
        ));
        self.pose_features = track.pose_features[frame];
        let pose = self.placed(&track.poses[frame], self.root);
        let shown = Frame::standing(self.blend.apply(pose, 1.0), track.contacts[frame], self.floor.value);
        self.shown = [self.shown[1], shown];
        shown
    }
}

/// The added turning and stride that bring a clip's future nearer to the wanted one.
fn steering(own: &Future, wanted: &Future, scale: f32) -> [f32; 2] {
    let (own, wanted, seconds) = (own[1], wanted[1], 2.0 * SEARCH_INTERVAL as f32 / FPS);
    let (travel, heading_error) = (own.position.length() / scale, wrap(wanted.heading - own.heading));
    let is_walking = ramp(travel.min(wanted.position.length() / scale), WALKING[0], WALKING[1]);
    // Turning at a steady rate swings the chord of the path by half the angle.
    let course_error = 2.0 * wrap(heading_of(wanted.position) - heading_of(own.position));
    let turn = heading_error + COURSE_SHARE * is_walking * (course_error - heading_error);
    // Feet that stay put cannot be steered.
    let most = MOST_STEERING * ramp(travel + 0.3 * own.heading.abs(), 0.05, 0.35);
    let stride = (wanted.position.length() / scale / travel.max(0.01)).clamp(STRIDES[0], STRIDES[1]);
    [(turn / seconds).clamp(-most, most), (stride - 1.0) * is_walking]
}
