//! A scene from one camera, lit and with shadows. The still part is drawn once, and whatever moves over it.

use super::raster::{Camera, Shadows};
use crate::anim::{Vec3, Vec3Swizzles};
use crate::format::image::{Image, Pixel};
use parry3d::bounding_volume::Aabb;
use rayon::prelude::*;
use std::sync::LazyLock;

/// Samples along each side of a pixel.
pub(super) const SAMPLES: usize = 2;
const SKY: Vec3 = Vec3::new(0.9, 0.91, 0.93);

/// A triangle to draw, with a colour in linear RGB.
#[derive(Debug, Clone, Copy)]
pub(super) struct Face {
    pub corners: [Vec3; 3],
    pub normals: [Vec3; 3],
    pub colour: Vec3,
}

impl Face {
    pub fn flat(corners: [Vec3; 3], colour: Vec3) -> Self {
        Self { corners, normals: [(corners[1] - corners[0]).cross(corners[2] - corners[0]); 3], colour }
    }
}

/// What is taken away so that one can see in, as from a doll's house.
#[derive(Debug, Clone, Copy)]
pub(super) struct Cutaway {
    /// Nothing above this height is shown.
    pub ceiling: f32,
    /// On the camera's side of the point `front`, nothing above it is shown.
    pub front: Vec3,
}

impl Cutaway {
    pub fn shows(&self, point: Vec3, ahead: Vec3) -> bool {
        point.y < self.ceiling && (point.y < self.front.y || (point - self.front).xz().dot(ahead.xz()) > 0.0)
    }
}

#[derive(Clone, Copy)]
struct Sample {
    depth: f32,
    normal: Vec3,
    colour: Vec3,
}

const NOTHING: Sample = Sample { depth: f32::INFINITY, normal: Vec3::Y, colour: SKY };

pub(super) struct View {
    /// At `SAMPLES` times the picture's size.
    pub camera: Camera,
    sunlight: Vec3,
    shadows: Shadows,
    /// With the share of the sun that reaches each.
    still: Vec<(Sample, f32)>,
    background: Image,
    /// Still things above this height let a figure behind them show through.
    pub see_through: f32,
}

fn pixel_of(linear: Vec3) -> Pixel {
    const STEPS: usize = 4096;
    static ENCODED: LazyLock<Vec<u8>> = LazyLock::new(|| {
        (0..=STEPS).map(|step| (255.0 * (step as f32 / STEPS as f32).powf(1.0 / 2.2)).round() as u8).collect()
    });
    linear.to_array().map(|value| ENCODED[((value * STEPS as f32) as usize).min(STEPS)])
}

fn draw(camera: &Camera, face: &Face, samples: &mut [Sample], is_shown: impl Fn(Vec3) -> bool) {
    camera.draw(face.corners, |pixel, depth, weights| {
        if depth < samples[pixel].depth && is_shown(camera.point(pixel, depth)) {
            let normal =
                (0..3).map(|corner| face.normals[corner] * weights[corner]).sum::<Vec3>().normalize_or(Vec3::Y);
            // A scan's triangles face either way.
            let normal = if normal.dot(camera.ahead) > 0.0 { -normal } else { normal };
            samples[pixel] = Sample { depth, normal, colour: face.colour };
        }
    });
}

impl View {
    pub fn new(camera: Camera, cutaway: Cutaway, faces: impl Iterator<Item = Face> + Clone) -> Self {
        // High, and over the viewer's left shoulder.
        let sunlight = (camera.ahead.with_y(0.0) * 0.3 + camera.ahead.cross(Vec3::Y) * 0.5 - Vec3::Y).normalize();
        let is_shown = |point: Vec3| cutaway.shows(point, camera.ahead);
        let mut samples = vec![NOTHING; camera.pixels()];
        faces.clone().for_each(|face| draw(&camera, &face, &mut samples, is_shown));

        let seen = (0..samples.len()).step_by(61).filter(|pixel| samples[*pixel].depth.is_finite());
        let points: Vec<Vec3> =
            seen.map(|pixel| camera.point(pixel, samples[pixel].depth)).chain([cutaway.front]).collect();
        let mut shadows =
            Shadows::new(Camera::framing(sunlight, &points, [camera.size[0].max(camera.size[1]) * 2 / 3; 2]));
        faces.for_each(|face| shadows.cast(face.corners, is_shown));
        let lit = |(pixel, sample): (usize, Sample)| {
            (
                sample,
                if sample.depth.is_finite() {
                    shadows.light(camera.point(pixel, sample.depth), sample.normal)
                } else {
                    1.0
                },
            )
        };
        let still = samples.into_par_iter().enumerate().map(lit).collect();
        let background = Image::filled(camera.size[0] / SAMPLES, camera.size[1] / SAMPLES, [0; 3]);
        let mut view = Self { camera, sunlight, shadows, still, background, see_through: f32::MAX };
        view.background =
            view.resolve([[0, 0], camera.size], |pixel| view.shade(&view.still[pixel].0, view.still[pixel].1));
        view
    }

    fn shade(&self, sample: &Sample, light: f32) -> Vec3 {
        if sample.depth.is_infinite() {
            return SKY;
        }
        let ambient = 0.3 + 0.1 * sample.normal.y - 0.22 * sample.normal.dot(self.camera.ahead);
        let sun = 0.56 * light * (-sample.normal.dot(self.sunlight)).max(0.0);
        sample.colour * (Vec3::new(0.96, 1.0, 1.08) * ambient + Vec3::new(1.05, 1.0, 0.92) * sun)
    }

    /// The background, with the samples between two corners worked out afresh.
    fn resolve(&self, [low, high]: [[usize; 2]; 2], colour: impl Fn(usize) -> Vec3 + Sync) -> Image {
        let mut image = self.background.clone();
        let rows = image.pixels.par_chunks_mut(image.width).enumerate();
        rows.take(high[1].div_ceil(SAMPLES)).skip(low[1] / SAMPLES).for_each(|(y, row)| {
            for (x, pixel) in row.iter_mut().enumerate().take(high[0].div_ceil(SAMPLES)).skip(low[0] / SAMPLES) {
                let sample =
                    |at: usize| (y * SAMPLES + at / SAMPLES) * self.camera.size[0] + x * SAMPLES + at % SAMPLES;
                *pixel =
                    pixel_of((0..SAMPLES.pow(2)).map(|at| colour(sample(at))).sum::<Vec3>() / SAMPLES.pow(2) as f32);
            }
        });
        image
    }

    /// The picture with these faces added.
    pub fn with(&self, faces: &[Face]) -> Image {
        /// How far below a moving thing its shadow may fall, in metres.
        const SHADOW_DROP: f32 = 1.5;
        if faces.is_empty() {
            return self.background.clone();
        }
        let (camera, bounds) = (&self.camera, Aabb::from_points(faces.iter().flat_map(|face| face.corners)));
        let corners = Aabb::new(bounds.mins - 0.05, bounds.maxs + 0.05).vertices();
        let side = (bounds.extents().length() * camera.pixels_per_metre * 0.6).clamp(64.0, 2000.0) as usize;
        let (mut moving, mut shadows) =
            (vec![NOTHING; camera.pixels()], Shadows::new(Camera::framing(self.sunlight, &corners, [side; 2])));
        for face in faces {
            draw(camera, face, &mut moving, |_| true);
            shadows.cast(face.corners, |_| true);
        }

        let fall = self.sunlight * (bounds.extents().y + SHADOW_DROP) / -self.sunlight.y;
        let reach =
            Aabb::from_points(corners.iter().flat_map(|corner| [*corner, corner + fall]).map(|at| camera.project(at)));
        self.resolve([reach.mins, reach.maxs].map(|at| [at.x as usize, at.y as usize]), |pixel| {
            let (own, (still, light)) = (&moving[pixel], &self.still[pixel]);
            let (near, far) = (camera.point(pixel, own.depth), camera.point(pixel, still.depth));
            let figure =
                || self.shade(own, self.shadows.light(near, own.normal).max(0.5) * shadows.light(near, own.normal));
            if own.depth < still.depth {
                return figure();
            }
            let set =
                if still.depth.is_finite() { self.shade(still, light * shadows.light(far, still.normal)) } else { SKY };
            if own.depth.is_finite() && far.y > self.see_through { set.lerp(figure(), 0.55) } else { set }
        })
    }
}
