//! The library as the matcher plays it: on one body, mirrored, sorted by activity and indexed.

use super::SEARCH_INTERVAL;
use super::features::{Features, features};
use super::index::Index;
use super::track::Track;
use crate::anim::FPS;
use crate::anim::curve::percentile;
use crate::anim::placement::{Placement, turned};
use crate::body::Body;
use crate::cache::{Entry, Kind, flat};
use crate::error::{Error, Result};
use crate::library::{Activity, Carriage, Library, Located};
use rayon::prelude::*;
use std::sync::Arc;

/// A frame of a walk.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Cursor {
    pub track: usize,
    pub frame: usize,
}

pub(crate) struct Database {
    pub body: Arc<Body>,
    /// By `Activity`.
    tracks: [Vec<Track>; Activity::PLAYED.len()],
    all: Targets,
    /// Only where the library has borrowed its starts and turns.
    own_walk: Option<OwnWalk>,
    /// Whether that is a style that a cue asks for, which is then kept at any speed.
    pub(super) is_styled: bool,
}

/// Frames that can be jumped to, in the index's order.
struct Targets {
    cursors: Vec<Cursor>,
    index: Index,
}

/// Borrowed clips fit a wanted path better than a take with a style does. So steady walking is looked for apart from
/// them, or the take would never be played.
struct OwnWalk {
    targets: Targets,
    /// How many of the tracks of walking they are in, from the first.
    tracks: usize,
    /// The median, in m/s.
    speed: f32,
}

flat!(Cursor: track, frame);
flat!(Targets: cursors, index);
flat!(OwnWalk: targets, tracks, speed);

/// What a user should know of a library: about its takes, and what it has borrowed.
pub(crate) type Notes = (Vec<String>, Option<String>);

impl Targets {
    fn of(body: &Body, tracks: &[Track]) -> Option<Self> {
        let (mut cursors, mut points) = (Vec::new(), Vec::new());
        for (number, track) in tracks.iter().enumerate() {
            for frame in
                (1..track.len().saturating_sub(SEARCH_INTERVAL)).filter(|frame| is_going_somewhere(body, track, *frame))
            {
                cursors.push(Cursor { track: number, frame });
                points.push(features(&track.pose_features[frame], &track.future(frame), body));
            }
        }
        Some(Self { cursors, index: Index::new(points)? })
    }
}

impl OwnWalk {
    /// `None` for takes that only shuffle or turn.
    fn of(body: &Body, tracks: &[Track]) -> Option<Self> {
        /// In m/s, to scale.
        const SLOWEST: f32 = 0.25;
        let targets = Targets::of(body, tracks)?;
        let ahead = |at: &Cursor| tracks[at.track].step(at.frame).position.y * FPS;
        let speed = percentile(targets.cursors.iter().map(ahead), 0.5);
        (speed > body.scaled(SLOWEST)).then_some(Self { targets, tracks: tracks.len(), speed })
    }
}

/// Whether the body is about to step or turn. Standing about is left to the idles, or the matcher would linger in it.
fn is_going_somewhere(body: &Body, track: &Track, frame: usize) -> bool {
    /// Within two searches: a move, to scale, or a turn, in radians.
    const LEAST: [f32; 2] = [0.08, 0.2];
    let soon = track.future(frame)[1];
    let steps = track.contacts[frame..].iter().take(SEARCH_INTERVAL + 2).any(|contacts| contacts.contains(&false));
    steps && (soon.position.length() > body.scaled(LEAST[0]) || soon.heading.abs() > LEAST[1])
}

fn tracks_of(library: &Library, activity: Activity, body: &Body) -> Vec<Track> {
    let segments: Vec<_> = library.segments_of(activity).collect();
    segments.par_iter().flat_map_iter(|(clip, frames)| Track::both_ways(body, clip, frames.clone())).collect()
}

impl Database {
    pub fn new(library: &Library, body: &Arc<Body>) -> Result<Self> {
        let tracks = Activity::PLAYED.map(|activity| tracks_of(library, activity, body));
        let walks = &tracks[Activity::Walk as usize];
        let all = Targets::of(body, walks).ok_or_else(|| lacks(Activity::Walk))?;
        // Each segment is two tracks.
        let own_walk = library.own_walks.and_then(|segments| OwnWalk::of(body, &walks[..2 * segments]));
        Ok(Self { body: body.clone(), tracks, all, own_walk, is_styled: false })
    }

    /// With what the library lacks filled in. It comes from the cache if it can.
    pub fn open(located: &Located, body: &Arc<Body>) -> Result<(Self, Notes)> {
        let kept = Entry::new(Kind::Database, (&located.fingerprint, body.identity()));
        let ((tracks, all, own_walk), notes) = match kept.read() {
            Some(parts) => parts,
            None => {
                let mut library = located.read();
                let notes = (library.warnings(), library.fill_in());
                let Self { tracks, all, own_walk, .. } = Self::new(&library, body)?;
                let (parts, is_whole) = (((tracks, all, own_walk), notes), library.skipped.is_empty());
                drop(library);
                if is_whole {
                    kept.write(&parts);
                }
                parts
            }
        };
        Ok((Self { body: body.clone(), tracks, all, own_walk, is_styled: false }, notes))
    }

    /// The same with more takes of walking, for one cue. With `is_styled`, steady walking keeps to those, and the starts,
    /// turns and stops take on their carriage.
    pub fn with_walks(&self, library: &Library, is_styled: bool) -> Result<Self> {
        let (body, mut tracks) = (&self.body, self.tracks.clone());
        let added = tracks_of(library, Activity::Walk, body);
        let own_walk = is_styled.then(|| OwnWalk::of(body, &added).ok_or_else(|| lacks(Activity::Walk))).transpose()?;
        if is_styled {
            let [own, usual] = [&added, &tracks[Activity::Walk as usize]]
                .map(|tracks| Carriage::of(tracks.iter().flat_map(|track| &track.poses)));
            let on_foot = tracks[..=Activity::Stop as usize].iter_mut().flatten();
            on_foot.flat_map(|track| &mut track.poses).for_each(|pose| own.replace(&usual, pose));
        }
        tracks[Activity::Walk as usize].splice(0..0, added);
        let all = Targets::of(body, &tracks[Activity::Walk as usize]).ok_or_else(|| lacks(Activity::Walk))?;
        Ok(Self { body: body.clone(), tracks, all, own_walk, is_styled })
    }

    /// Whether enough of it walks straight on at about a speed, in m/s.
    pub fn walks_at(&self, speed: f32) -> bool {
        /// As a share of the speed; and in frames.
        const NEAR: f32 = 0.1;
        const ENOUGH: usize = 500;
        let is_near = |at: &&Cursor| {
            let ahead = self.walk(**at).future(at.frame).map(|root| root.position.y * FPS / SEARCH_INTERVAL as f32);
            [ahead[0], ahead[2] - ahead[1]].iter().all(|own| (own / speed - 1.0).abs() < NEAR)
        };
        self.all.cursors.iter().filter(is_near).count() >= ENOUGH
    }

    /// That of the library's own takes, in m/s, where it has borrowed others.
    pub fn own_speed(&self) -> Option<f32> {
        self.own_walk.as_ref().map(|own| own.speed)
    }

    /// In m/s, of a walk whose cue may have `asked` for one.
    pub fn cruising_speed(&self, asked: Option<f32>) -> f32 {
        /// An indoor pace, to scale.
        const USUAL: f32 = 1.1;
        asked.or(self.own_speed()).unwrap_or(self.body.scaled(USUAL))
    }

    pub(super) fn is_borrowed(&self, cursor: Cursor) -> bool {
        self.own_walk.as_ref().is_some_and(|own| cursor.track >= own.tracks)
    }

    /// Never empty.
    pub fn tracks(&self, activity: Activity) -> Result<&[Track]> {
        Some(self.tracks[activity as usize].as_slice())
            .filter(|tracks| !tracks.is_empty())
            .ok_or_else(|| lacks(activity))
    }

    /// The index, and queries such as the controller makes: a frame's pose features, with a future that strays from its own.
    pub fn trial(&self, count: usize, random: &mut crate::learn::random::Random) -> (&Index, Vec<Features>) {
        let query = |_| {
            let at = self.all.cursors[random.below(self.all.cursors.len())];
            let (turn, stride) = (0.25 * random.normal(), 1.0 + 0.2 * random.normal());
            let strayed =
                |own: Placement| Placement::new(turned(own.position, turn / 2.0) * stride, own.heading + turn);
            features(&self.walk(at).pose_features[at.frame], &self.walk(at).future(at.frame).map(strayed), &self.body)
        };
        (&self.all.index, (0..count).map(query).collect())
    }

    pub(super) fn walk(&self, cursor: Cursor) -> &Track {
        &self.tracks[Activity::Walk as usize][cursor.track]
    }

    /// The best frame to jump to, if one costs less than `limit`. Frames just behind `playing` would make a stutter, so
    /// they are left out, unless there is no limit and no other.
    pub(super) fn search(
        &self,
        query: &Features,
        playing: Option<Cursor>,
        only_own: bool,
        limit: Option<f32>,
    ) -> Option<Cursor> {
        /// Frames behind the one that is playing, and ahead of it.
        const STUTTER: [usize; 2] = [20, 3];
        let stutters = |to: Cursor| {
            playing.is_some_and(|now| {
                now.track == to.track && to.frame <= now.frame + STUTTER[1] && now.frame < to.frame + STUTTER[0]
            })
        };
        let Targets { cursors, index } =
            self.own_walk.as_ref().filter(|_| only_own).map_or(&self.all, |own| &own.targets);
        let found = index.nearest(query, limit.unwrap_or(f32::MAX), |point| !stutters(cursors[point]));
        let any = || limit.is_none().then(|| index.nearest(query, f32::MAX, |_| true).unwrap_or_default());
        found.or_else(any).map(|(point, _)| cursors[point])
    }
}

fn lacks(activity: Activity) -> Error {
    Error::input(format!(
        "the motion library has no take that shows {:?}; `lama mocap inspect` says what each one shows",
        activity.name()
    ))
}
