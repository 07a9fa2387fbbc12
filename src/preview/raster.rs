//! Orthographic cameras, and triangles drawn through them into a depth buffer.

use crate::anim::{Vec2, Vec3, Vec3Swizzles};

/// Takes world space to pixels across, pixels down, and metres of depth.
#[derive(Debug, Clone, Copy)]
pub(super) struct Camera {
    pub ahead: Vec3,
    right: Vec3,
    down: Vec3,
    /// What is seen at the top left corner.
    origin: Vec3,
    pub pixels_per_metre: f32,
    pub size: [usize; 2],
}

impl Camera {
    /// The closest view along `ahead` that shows all the points, of which there is at least one.
    pub fn framing(ahead: Vec3, points: &[Vec3], size: [usize; 2]) -> Self {
        let ahead = ahead.normalize();
        let right = ahead.cross(Vec3::Y).normalize_or(Vec3::X);
        let down = ahead.cross(right);
        let seen =
            || points.iter().map(|point| Vec2::new((point - points[0]).dot(right), (point - points[0]).dot(down)));
        let (low, high) = (seen().fold(Vec2::MAX, Vec2::min), seen().fold(Vec2::MIN, Vec2::max));
        let pixels = Vec2::new(size[0] as f32, size[1] as f32);
        let pixels_per_metre = (pixels / (high - low).max(Vec2::splat(1e-3))).min_element();
        let corner = low.midpoint(high) - pixels / pixels_per_metre / 2.0;
        Self { ahead, right, down, origin: points[0] + right * corner.x + down * corner.y, pixels_per_metre, size }
    }

    pub fn project(&self, point: Vec3) -> Vec3 {
        let offset = point - self.origin;
        (Vec2::new(offset.dot(self.right), offset.dot(self.down)) * self.pixels_per_metre)
            .extend(offset.dot(self.ahead))
    }

    /// The point that a pixel shows at this depth.
    pub fn point(&self, pixel: usize, depth: f32) -> Vec3 {
        let at =
            Vec2::new((pixel % self.size[0]) as f32 + 0.5, (pixel / self.size[0]) as f32 + 0.5) / self.pixels_per_metre;
        self.origin + self.right * at.x + self.down * at.y + self.ahead * depth
    }

    pub fn pixels(&self) -> usize {
        self.size[0] * self.size[1]
    }

    /// Visits each pixel whose middle the triangle covers, with its depth there and the weights of the corners.
    pub fn draw(&self, corners: [Vec3; 3], mut visit: impl FnMut(usize, f32, Vec3)) {
        let [a, b, c] = corners.map(|corner| self.project(corner));
        let area = (b - a).xy().perp_dot((c - a).xy());
        if area.abs() < 1e-9 {
            return;
        }
        let (low, high) = ((a.min(b).min(c) - 0.5).ceil(), (a.max(b).max(c) + 0.5).floor());
        for y in low.y as usize..(high.y as usize).min(self.size[1]) {
            for x in low.x as usize..(high.x as usize).min(self.size[0]) {
                let [p, q, r] = [a, b, c].map(|corner| corner.xy() - Vec2::new(x as f32 + 0.5, y as f32 + 0.5));
                let weights = Vec3::new(q.perp_dot(r), r.perp_dot(p), p.perp_dot(q)) / area;
                if weights.min_element() >= 0.0 {
                    visit(y * self.size[0] + x, weights.dot(Vec3::new(a.z, b.z, c.z)), weights);
                }
            }
        }
    }
}

/// The depth of what the light meets first.
pub(super) struct Shadows {
    camera: Camera,
    depths: Vec<f32>,
}

impl Shadows {
    pub fn new(camera: Camera) -> Self {
        Self { camera, depths: vec![f32::INFINITY; camera.pixels()] }
    }

    pub fn cast(&mut self, corners: [Vec3; 3], is_shown: impl Fn(Vec3) -> bool) {
        self.camera.draw(corners, |pixel, depth, _| {
            if depth < self.depths[pixel] && is_shown(self.camera.point(pixel, depth)) {
                self.depths[pixel] = depth;
            }
        });
    }

    /// The share of the light that reaches a surface, with a soft edge.
    pub fn light(&self, point: Vec3, normal: Vec3) -> f32 {
        // Lifted off its surface by the filter's width, so that it does not shade itself.
        let at = self.camera.project(point + normal * (3.0 / self.camera.pixels_per_metre));
        let [width, height] = self.camera.size;
        if at.x < 2.0 || at.y < 2.0 || at.x >= (width - 2) as f32 || at.y >= (height - 2) as f32 {
            return 1.0;
        }
        let taps = |place: f32| {
            let (first, share) = ((place - 1.5) as usize, (place - 1.5).fract());
            [(first, 1.0 - share), (first + 1, 1.0), (first + 2, 1.0), (first + 3, share)]
        };
        let row = |(y, weight): (usize, f32)| {
            weight * taps(at.x).iter().filter(|(x, _)| self.depths[y * width + x] > at.z).map(|tap| tap.1).sum::<f32>()
        };
        taps(at.y).into_iter().map(row).sum::<f32>() / 9.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_triangle_covers_its_area_and_shades_what_is_under_it() {
        let camera = Camera::framing(Vec3::NEG_Y, &[Vec3::ZERO, Vec3::new(2.0, 0.0, 2.0)], [100, 100]);
        let (roof, mut covered) = ([Vec3::Y, Vec3::new(1.0, 1.0, 0.0), Vec3::new(0.0, 1.0, 2.0)], 0);
        camera.draw(roof, |pixel, depth, _| covered += usize::from((camera.point(pixel, depth).y - 1.0).abs() < 1e-4));
        assert!(covered.abs_diff(2500) < 30, "{covered}");

        let mut shadows = Shadows::new(camera);
        shadows.cast(roof, |_| true);
        let light = |x: f32, y: f32| shadows.light(Vec3::new(x, y, 0.5), Vec3::Y);
        assert!(light(0.3, 0.0) == 0.0 && light(1.5, 0.0) > 0.999 && light(0.3, 1.0) > 0.999);
    }
}
