//! Lines and numbers on a finished picture. Positions are in pixels.

use crate::anim::Vec2;
use crate::format::image::{Image, Pixel};

#[derive(Debug, Clone, Copy)]
pub(super) struct Pen {
    pub colour: Pixel,
    pub width: f32,
    pub opacity: f32,
}

pub(super) const INK: Pen = Pen { colour: [35, 38, 45], width: 1.5, opacity: 1.0 };

/// Strokes on a grid 4 wide and 8 high, from the top left. Each pair of digits is a point.
fn strokes(character: char) -> &'static str {
    match character {
        '0' => "103041473818070110",
        '1' => "022028 0848",
        '2' => "01103041430848",
        '3' => "01103041433414 344547381807",
        '4' => "38300646",
        '5' => "400003334447381807",
        '6' => "301002071838474433 3303",
        '7' => "004018",
        '8' => "14030110304143341405071838474534",
        '9' => "183846413010010415 1545",
        '-' => "0444",
        '.' => "2828",
        'X' => "0048 4008",
        'Z' => "00400848",
        _ => "",
    }
}

impl Pen {
    pub fn line(self, image: &mut Image, from: Vec2, to: Vec2) {
        let (low, high) = (from.min(to) - self.width, from.max(to) + self.width + 1.0);
        for y in low.y as usize..(high.y as usize).min(image.height) {
            for x in low.x as usize..(high.x as usize).min(image.width) {
                let at = Vec2::new(x as f32, y as f32) + 0.5;
                let share = ((at - from).dot(to - from) / from.distance_squared(to).max(1e-6)).clamp(0.0, 1.0);
                let cover = self.opacity * (self.width / 2.0 + 0.5 - at.distance(from.lerp(to, share))).clamp(0.0, 1.0);
                for (value, ink) in image.pixels[y * image.width + x].iter_mut().zip(self.colour) {
                    *value = (f32::from(*value) + (f32::from(ink) - f32::from(*value)) * cover).round() as u8;
                }
            }
        }
    }

    /// Digits, signs and the names of the ground's axes, around `middle`.
    pub fn write(self, image: &mut Image, text: &str, middle: Vec2) {
        const UNIT: f32 = 1.5;
        let first = middle - Vec2::new(3.0 * text.len() as f32 - 1.0, 4.0) * UNIT;
        for (place, character) in text.chars().enumerate() {
            let point = |digits: &[u8]| {
                first + Vec2::new(f32::from(digits[0] - b'0') + 6.0 * place as f32, f32::from(digits[1] - b'0')) * UNIT
            };
            for segment in strokes(character).split(' ').flat_map(|stroke| stroke.as_bytes().windows(4).step_by(2)) {
                self.line(image, point(&segment[..2]), point(&segment[2..]));
            }
        }
    }
}
