//! A shot as a sheet of poses or as an animation.

use super::pen::INK;
use super::raster::Camera;
use super::view::{Cutaway, Face, SAMPLES, View};
use crate::anim::placement::direction_of;
use crate::anim::skeleton::{CHEST, HEAD};
use crate::anim::{FPS, Frame, Side, Vec2, Vec3, Vec3Swizzles, raised};
use crate::body::Body;
use crate::body::mesh::{COLOUR, Mannequin};
use crate::format::image::{Image, to_gif};
use crate::scene::Scene;
use crate::timeline::Timeline;
use rayon::prelude::*;
use std::f32::consts::{FRAC_PI_2, TAU};

const OVERVIEW: [usize; 2] = [1440, 760];
const CLOSE_UP: [usize; 2] = [240, 320];
const STRIP: [usize; 2] = [6, 2];
const ANIMATION: [usize; 2] = [720, 450];
const ROUTE_COLOUR: Vec3 = Vec3::new(0.05, 0.22, 0.6);
/// Of the people after the first, in turn.
const OTHERS: [Vec3; 4] =
    [Vec3::new(0.1, 0.45, 0.3), Vec3::new(0.45, 0.15, 0.5), Vec3::new(0.7, 0.6, 0.1), Vec3::new(0.1, 0.45, 0.6)];

pub(crate) struct Preview<'a> {
    /// The first person's, whom the close-ups follow, and everyone else's.
    timeline: &'a Timeline,
    others: Vec<&'a Timeline>,
    /// As it is in the first frame.
    scene: Scene,
    /// At `fps`; never none.
    frames: Vec<Frame>,
    fps: f32,
}

fn figure(body: &Body, frame: &Frame, colour: Vec3) -> impl Iterator<Item = Face> + use<> {
    let vertices = Mannequin::get().posed(&body.global(&frame.pose));
    Mannequin::get().triangles.iter().map(move |triangle| {
        let corners = triangle.map(|corner| vertices[usize::from(corner)]);
        Face { corners: corners.map(|corner| corner.0), normals: corners.map(|corner| corner.1), colour }
    })
}

/// A ribbon on the floor, under the hips.
fn route(frames: &[Frame], colour: Vec3) -> Vec<Face> {
    let mut points: Vec<Vec3> = frames.iter().map(|frame| frame.ground() + Vec3::Y * 0.02).collect();
    points.dedup_by(|next, last| next.distance(*last) < 0.08);
    let piece = |ends: &[Vec3]| {
        let aside = (ends[1] - ends[0]).cross(Vec3::Y).normalize_or_zero() * 0.02;
        let [a, b, c, d] = [ends[0] - aside, ends[0] + aside, ends[1] + aside, ends[1] - aside];
        [[a, b, c], [a, c, d]].map(|corners| Face::flat(corners, colour))
    };
    points.windows(2).flat_map(piece).collect()
}

fn looking(heading: f32, slope: f32) -> Vec3 {
    raised(direction_of(heading), -slope).normalize()
}

impl<'a> Preview<'a> {
    /// There is at least one timeline, and `frames` are the first's at `fps`.
    pub fn new(mut timelines: Vec<&'a Timeline>, frames: Vec<Frame>, fps: f32) -> Self {
        let timeline = timelines.remove(0);
        Self { timeline, others: timelines, scene: timeline.scene_at(0), frames, fps }
    }

    /// From our frames to the timeline's.
    fn time(&self, frame: f32) -> f64 {
        f64::from(frame * FPS / self.fps)
    }

    /// `count` frames, from the first to the last.
    fn spread(&self, count: usize) -> impl Iterator<Item = usize> + use<> {
        let last = self.frames.len() - 1;
        (0..count).map(move |step| step * last / (count - 1))
    }

    fn floors(&self) -> (f32, f32) {
        self.frames
            .iter()
            .fold((f32::MAX, f32::MIN), |(low, high), frame| (low.min(frame.floor), high.max(frame.floor)))
    }

    /// In metres: how much higher than usual a picture must go, for a figure that hangs or climbs.
    fn elevation(frame: &Frame) -> f32 {
        let is_aloft = frame.seated == 0.0 && frame.contacts == [false; 2] && frame.grips[0] > 0.0;
        (frame.pose.hips.y - frame.floor - 0.7).max(0.0) * f32::from(is_aloft)
    }

    fn cutaway(&self, ahead: Vec3) -> Cutaway {
        let depth = |frame: &&Frame| frame.pose.hips.xz().dot(ahead.xz());
        let nearest = self.frames.iter().min_by(|a, b| depth(a).total_cmp(&depth(b))).unwrap_or(&self.frames[0]);
        let top = self.floors().1;
        let highest = self.frames.iter().map(|frame| frame.floor + Self::elevation(frame)).fold(top, f32::max);
        Cutaway { ceiling: highest + 2.15, front: (nearest.pose.hips - 0.7 * ahead).with_y(top + 1.0) }
    }

    fn camera(&self, ahead: Vec3, size: [usize; 2]) -> Camera {
        let around = [Vec3::X * 1.3, Vec3::X * -1.3, Vec3::Z * 1.3, Vec3::Z * -1.3, Vec3::Y * 2.3];
        let others = self.others.iter().flat_map(|other| other.frames().iter().step_by(other.len().div_ceil(50)));
        let frames = self.spread(200).map(|at| &self.frames[at]).chain(others);
        let points: Vec<Vec3> = frames.flat_map(|frame| around.map(|offset| frame.ground() + offset)).collect();
        Camera::framing(ahead, &points, size.map(|side| side * SAMPLES))
    }

    /// The share of the figure that nothing hides.
    fn visibility(&self, frame: &Frame, ahead: Vec3, cutaway: Cutaway) -> f32 {
        let global = self.timeline.body().global(&frame.pose);
        let is_seen = |joint: &usize| {
            let mut point = global.positions[*joint] - ahead * 0.15;
            // A few surfaces on the way may have been cut away.
            for _ in 0..8 {
                let Some((_, distance)) = self.scene.cast(point, -ahead, 10.0) else { break };
                point -= ahead * (distance + 0.002);
                if cutaway.shows(point, ahead) {
                    return false;
                }
            }
            true
        };
        [HEAD, CHEST, Side::Left.knee(), Side::Right.ankle()].into_iter().filter(is_seen).count() as f32 / 4.0
    }

    /// From the side that shows the figure large, unhidden and facing the viewer at the end.
    fn overview(&self, size: [usize; 2]) -> View {
        let facing = self.frames[self.frames.len() - 1].pose.placement().forward();
        let merit = |ahead: Vec3| {
            let cutaway = self.cutaway(ahead);
            let seen: f32 = self.spread(24).map(|at| self.visibility(&self.frames[at], ahead, cutaway)).sum();
            // Rooms are mostly square to the axes, and read best from a corner.
            let slant = (2.0 * ahead.x * ahead.z).abs();
            seen / 8.0 + self.camera(ahead, size).pixels_per_metre.ln() - 0.3 * facing.dot(ahead.xz()) + 0.9 * slant
        };
        let views = (0..24).map(|step| looking(TAU * step as f32 / 24.0, 0.62)).map(|ahead| (ahead, merit(ahead)));
        let ahead = views.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(Vec3::Z, |best| best.0);
        let mut view = self.view(self.camera(ahead, size), self.cutaway(ahead));
        view.see_through = self.floors().1 + 1.1;
        view
    }

    fn view(&self, camera: Camera, cutaway: Cutaway) -> View {
        let floor = self.floors().0;
        View::new(
            camera,
            cutaway,
            (0..self.scene.mesh.triangles.len())
                .filter(|at| self.scene.prop_of(*at).is_none())
                .map(|at| super::face(&self.scene, at, floor)),
        )
    }

    /// The props, with the figure, as they are at a time in frames.
    fn moving(&self, time: f32) -> Vec<Face> {
        let (frame, scene) = (self.timeline.frame_at(self.time(time)), self.timeline.scene_between(self.time(time)));
        let (triangles, floor) = (scene.props.iter().flat_map(|prop| &prop.triangles), self.floors().0);
        let other =
            |(other, colour): (&&Timeline, &Vec3)| figure(other.body(), &other.frame_at(self.time(time)), *colour);
        triangles
            .filter(|at| scene.prop_of(**at).is_some_and(|prop| scene.layout[prop].is_some()))
            .map(|at| super::face(&scene, *at, floor))
            .chain(figure(self.timeline.body(), &frame, COLOUR.into()))
            .chain(self.others.iter().zip(OTHERS.iter().cycle()).flat_map(other))
            .collect()
    }

    /// What is held in a frame.
    fn load(&self, frame: usize) -> Vec<Face> {
        let (time, floor) = (self.time(frame as f32), self.floors().0);
        let (scene, held) = (self.timeline.scene_between(time), self.timeline.attachments(time as usize));
        held.iter()
            .flat_map(|held| &scene.props[held.prop].triangles)
            .map(|at| super::face(&scene, *at, floor))
            .collect()
    }

    /// Everyone's.
    fn routes(&self) -> Vec<Face> {
        let others =
            self.others.iter().zip(OTHERS.iter().cycle()).flat_map(|(other, colour)| route(other.frames(), *colour));
        route(&self.frames, ROUTE_COLOUR).into_iter().chain(others).collect()
    }

    fn close_up(&self, at: usize) -> Image {
        let (frame, heading) = (&self.frames[at], self.frames[at].pose.placement().heading);
        let cutaway = |ahead: Vec3| Cutaway {
            ceiling: frame.floor + Self::elevation(frame) + 2.15,
            front: (frame.pose.hips - 0.8 * ahead).with_y(frame.floor + 0.08),
        };
        let [left, right] = [1.0, -1.0].map(|side| looking(heading + side * (FRAC_PI_2 + 0.5), 0.25));
        let [from_left, from_right] = [left, right].map(|ahead| self.visibility(frame, ahead, cutaway(ahead)));
        let ahead = if from_right > from_left { right } else { left };
        let corners =
            [-0.25, 2.0].map(|height| frame.ground() + Vec3::Y * (height + (Self::elevation(frame) - 0.2).max(0.0)));
        let view = self.view(Camera::framing(ahead, &corners, CLOSE_UP.map(|side| side * SAMPLES)), cutaway(ahead));
        let mut moving = self.moving(at as f32);
        // A door or another person may stand between the viewer and the figure.
        moving.retain(|face| (face.corners[0] - frame.pose.hips).xz().dot(ahead.xz()) > -1.0);
        let mut image = view.with(&moving);
        INK.write(&mut image, &at.to_string(), Vec2::new(26.0, 14.0));
        image
    }

    /// The route with a trail of figures, over close-ups that carry their frame numbers.
    pub fn png(&self) -> Vec<u8> {
        let mut trail: Vec<usize> = (0..self.frames.len()).rev().collect();
        trail.dedup_by(|earlier, later| self.frames[*earlier].pose.hips.distance(self.frames[*later].pose.hips) < 0.75);
        let stride = trail.len().div_ceil(40);
        let faded = |(age, at): (usize, &usize)| {
            let colour = Vec3::from(COLOUR).lerp(Vec3::new(0.9, 0.8, 0.65), 0.8 * age as f32 / trail.len() as f32);
            figure(self.timeline.body(), &self.frames[*at], colour).chain(self.load(*at))
        };
        let faces: Vec<Face> = trail
            .iter()
            .enumerate()
            .step_by(stride)
            .skip(1)
            .flat_map(faded)
            .chain(self.routes())
            .chain(self.moving(self.frames.len() as f32))
            .collect();
        let mut sheet = Image::filled(OVERVIEW[0], OVERVIEW[1] + STRIP[1] * CLOSE_UP[1], [255; 3]);
        sheet.paste(&self.overview(OVERVIEW).with(&faces), 0, 0);
        for (slot, at) in self.spread(STRIP[0] * STRIP[1]).enumerate() {
            sheet.paste(&self.close_up(at), slot % STRIP[0] * CLOSE_UP[0], OVERVIEW[1] + slot / STRIP[0] * CLOSE_UP[1]);
        }
        sheet.to_png()
    }

    /// In real time at 20 frames a second. A shot of more than a minute is sped up to last one.
    pub fn gif(&self) -> Vec<u8> {
        const DELAY: u16 = 5;
        const MOST_FRAMES: usize = 1200;
        let (view, last) = (self.overview(ANIMATION), self.frames.len() - 1);
        let count = ((last as f32 / self.fps * 100.0 / f32::from(DELAY)) as usize).clamp(1, MOST_FRAMES);
        let picture = |index: usize| view.with(&self.moving(index as f32 * last as f32 / count as f32));
        let samples: Vec<Image> = (0..6).map(|step| picture(step * count / 5)).collect();
        // A few at a time, so that memory does not grow with the shot.
        let batches = (0..=count).step_by(8).flat_map(|first| {
            let delay = |index: usize| if index == count { 20 * DELAY } else { DELAY };
            (first..(first + 8).min(count + 1))
                .into_par_iter()
                .map(|index| (picture(index), delay(index)))
                .collect::<Vec<_>>()
        });
        to_gif(&samples, batches)
    }
}
