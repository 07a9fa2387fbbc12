//! A scene from above: X to the right and Z down, with a grid in metres, the walkable area and the seats.

use super::pen::{INK, Pen};
use super::raster::Camera;
use super::view::{Cutaway, SAMPLES, View};
use crate::anim::{Vec2, Vec3, Vec3Swizzles, raised};
use crate::format::image::Image;
use crate::scene::Scene;
use crate::scene::survey::Survey;

const LONGER_SIDE: f32 = 1200.0;
const MARGIN: usize = 44;
const WALKABLE: Pen = Pen { colour: [70, 190, 110], width: 1.0, opacity: 0.4 };
const SEAT: Pen = Pen { colour: [205, 70, 20], width: 3.0, opacity: 1.0 };

/// The round number that gives a grid of at most 20 lines.
fn spacing(metres: f32) -> f32 {
    let decade = 10_f32.powf((metres / 20.0).log10().floor());
    decade * [1.0, 2.0, 5.0].into_iter().find(|step| metres / (decade * step) <= 20.0).unwrap_or(10.0)
}

/// Shows the lowest floor.
pub(crate) fn map(scene: &Scene, survey: &Survey) -> Vec<u8> {
    let (low, high) = (scene.bounds.mins, scene.bounds.maxs);
    let span = (high - low).xz().max(Vec2::splat(1e-3));
    let size = (span * LONGER_SIDE / span.max_element()).to_array().map(|side| (side as usize).max(64));
    let floor = survey.floors.first().map(|floor| floor.height);
    let ceiling = floor.map_or(f32::MAX, |floor| floor + 1.5);
    let camera = Camera::framing(Vec3::NEG_Y, &[low, high], size.map(|side| side * SAMPLES));
    let faces = (0..scene.mesh.triangles.len()).map(|at| super::face(scene, at, floor.unwrap_or(low.y)));
    let mut plan = View::new(camera, Cutaway { ceiling, front: low.with_y(high.y + 1.0) }, faces).with(&[]);

    if let Some(floor) = floor {
        for y in 0..size[1] {
            for x in 0..size[0] {
                let point = camera.point(y * SAMPLES * camera.size[0] + x * SAMPLES, 0.0).with_y(floor);
                if survey.is_walkable(point) {
                    let at = Vec2::new(x as f32, y as f32) + 0.5;
                    WALKABLE.line(&mut plan, at, at);
                }
            }
        }
    }
    let mut image = Image::filled(size[0] + 2 * MARGIN, size[1] + 2 * MARGIN, [255; 3]);
    image.paste(&plan, MARGIN, MARGIN);
    let pixel = |ground: Vec2| camera.project(raised(ground, 0.0)).xy() / SAMPLES as f32 + MARGIN as f32;

    // Seen from straight above, a wall has no width, so its cut is drawn.
    for corners in &scene.mesh.triangles {
        let crossing = |edge: usize| {
            let (from, to) = (corners[edge], corners[(edge + 1) % 3]);
            ((from.y < ceiling) != (to.y < ceiling)).then(|| from.lerp(to, (ceiling - from.y) / (to.y - from.y)).xz())
        };
        if let [from, to] = (0..3).filter_map(crossing).collect::<Vec<Vec2>>()[..] {
            INK.line(&mut image, pixel(from), pixel(to));
        }
    }
    let step = spacing(span.max_element());
    let decimals = (-step.log10().floor()).max(0.0) as usize;
    for (axis, name) in ["X", "Z"].into_iter().enumerate() {
        let (origin, step) = (scene.space.origin[2 * axis], f64::from(step));
        let first = ((f64::from(low.xz()[axis]) + origin) / step).ceil();
        let lines =
            (0..=21).map(|line| (first + f64::from(line)) * step + 0.0).map(|label| (label, (label - origin) as f32));
        for (label, value) in lines.filter(|(_, value)| *value <= high.xz()[axis]) {
            let [from, to] = [low.xz(), high.xz()].map(|mut end| {
                end[axis] = value;
                pixel(end)
            });
            Pen { width: 1.0, opacity: 0.3, ..INK }.line(&mut image, from, to);
            INK.write(&mut image, &format!("{label:.decimals$}"), from - Vec2::AXES[1 - axis] * [12.0, 22.0][axis]);
        }
        INK.write(&mut image, name, Vec2::splat(22.0) + Vec2::AXES[axis] * (size[axis] + MARGIN) as f32);
    }
    for (number, place) in (1..).zip(&survey.seats).filter(|(_, place)| place.seat.at.y < ceiling) {
        let at = pixel(place.seat.at.xz());
        SEAT.line(&mut image, at, at + place.seat.placement().forward() * 30.0);
        Pen { width: 26.0, ..SEAT }.line(&mut image, at, at);
        Pen { colour: [255; 3], ..INK }.write(&mut image, &number.to_string(), at);
    }
    image.to_png()
}
