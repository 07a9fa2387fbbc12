//! Pictures, and their PNG and GIF files.

use std::borrow::Cow;
use std::collections::BTreeMap;

/// sRGB.
pub(crate) type Pixel = [u8; 3];

#[derive(Debug, Clone)]
pub(crate) struct Image {
    pub width: usize,
    pub height: usize,
    /// Row by row, from the top.
    pub pixels: Vec<Pixel>,
}

const IN_MEMORY: &str = "a picture of a valid size is written to memory";

impl Image {
    pub fn filled(width: usize, height: usize, colour: Pixel) -> Self {
        Self { width, height, pixels: vec![colour; width * height] }
    }

    /// `other` must fit.
    pub fn paste(&mut self, other: &Self, left: usize, top: usize) {
        for (row, pixels) in other.pixels.chunks(other.width).enumerate() {
            self.pixels[(top + row) * self.width + left..][..other.width].copy_from_slice(pixels);
        }
    }

    pub fn to_png(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, self.width as u32, self.height as u32);
        encoder.set_color(png::ColorType::Rgb);
        encoder
            .write_header()
            .and_then(|mut writer| writer.write_image_data(self.pixels.as_flattened()))
            .expect(IN_MEMORY);
        bytes
    }
}

/// The index that lets the frame before show through. The palette has all the others.
const UNCHANGED: u8 = 255;

/// A colour counts by the root of its number of pixels, so that a wide floor does not take the figure's shades.
fn palette(samples: &[Image]) -> Vec<Pixel> {
    /// NeuQuant learns from one pass over its input, and needs about this many pixels to settle.
    const PIXELS: f32 = 300_000.0;
    let mut counts: BTreeMap<Pixel, f32> = BTreeMap::new();
    samples.iter().flat_map(|image| &image.pixels).for_each(|pixel| *counts.entry(*pixel).or_default() += 1.0);
    let share = PIXELS / counts.values().map(|count| count.sqrt()).sum::<f32>();
    let repeated = |([red, green, blue], count): (Pixel, f32)| {
        std::iter::repeat_n([red, green, blue, u8::MAX], (share * count.sqrt()).ceil() as usize)
    };
    let pixels: Vec<u8> = counts.into_iter().flat_map(repeated).flatten().collect();
    color_quant::NeuQuant::new(1, UNCHANGED.into(), &pixels).color_map_rgb().as_chunks().0.to_vec()
}

/// A looping GIF. `samples` have its size and show its colours; each frame comes with its hundredths of a second.
pub(crate) fn to_gif(samples: &[Image], frames: impl Iterator<Item = (Image, u16)>) -> Vec<u8> {
    let (width, height, mut colours) = (samples[0].width, samples[0].height, palette(samples));
    let distance =
        |a: Pixel, b: Pixel| (0..3).map(|channel| u32::from(a[channel].abs_diff(b[channel])).pow(2)).sum::<u32>();
    colours.resize(256, colours[0]);
    // The nearest index for each colour, to seven bits a channel, found when it is first needed.
    let mut nearest = vec![UNCHANGED; 1 << 21];
    let mut index_of = |pixel: &Pixel| {
        let slot = &mut nearest[pixel.iter().fold(0, |key, value| key << 7 | usize::from(value >> 1))];
        if *slot == UNCHANGED {
            *slot = (0..UNCHANGED).min_by_key(|index| distance(colours[usize::from(*index)], *pixel)).unwrap_or(0);
        }
        *slot
    };
    let mut encoder =
        gif::Encoder::new(Vec::new(), width as u16, height as u16, colours.as_flattened()).expect(IN_MEMORY);
    encoder.set_repeat(gif::Repeat::Infinite).expect(IN_MEMORY);
    let mut shown = vec![UNCHANGED; width * height];
    for (image, delay) in frames {
        let change = |(pixel, shown): (&Pixel, &mut u8)| {
            let index = index_of(pixel);
            if std::mem::replace(shown, index) == index { UNCHANGED } else { index }
        };
        let frame = gif::Frame {
            width: width as u16,
            height: height as u16,
            delay,
            transparent: Some(UNCHANGED),
            dispose: gif::DisposalMethod::Keep,
            buffer: Cow::Owned(image.pixels.iter().zip(&mut shown).map(change).collect()),
            ..gif::Frame::default()
        };
        encoder.write_frame(&frame).expect(IN_MEMORY);
    }
    encoder.into_inner().expect(IN_MEMORY)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gif_s_later_frames_hold_only_what_changed() {
        let first = Image::filled(4, 2, [10, 200, 30]);
        let mut second = first.clone();
        second.pixels[5] = [250, 0, 0];
        let bytes = to_gif(&[second.clone()], [(first, 5), (second, 7)].into_iter());

        let mut options = gif::DecodeOptions::new();
        options.set_color_output(gif::ColorOutput::RGBA);
        let frames: Vec<_> = options.read_info(&bytes[..]).unwrap().into_iter().map(Result::unwrap).collect();
        assert_eq!(frames[0].buffer[..], [10, 200, 30, 255].repeat(8));
        let opaque: Vec<_> = frames[1].buffer.chunks(4).enumerate().filter(|(_, pixel)| pixel[3] > 0).collect();
        assert_eq!((opaque, frames[1].delay), (vec![(5, &[250, 0, 0, 255][..])], 7));
    }
}
