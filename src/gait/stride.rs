//! One step as the model gives it, and a table of steps at every speed for one walker.

use super::channels::{CHANNELS, Curves, channels, mixed, pose_from};
use super::model::Model;
use super::style::Style;
use crate::anim::curve::ramp;
use std::sync::LazyLock;

/// The parts of a step of the left foot; the right's is its mirror image.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Part {
    /// `channels` over the root, from its landing to the next one of either foot.
    Body,
    /// One row: the seconds of a step, and the share of them with both feet down, or less that with neither; then how
    /// far the ankle is left and ahead of the root in mid-stance, and how far the toes turn out.
    Footprint,
    /// The foot's pitch, from landing to lifting.
    Stance,
    /// From lifting to landing: the share of the way, the ankle's height over a straight line, and the pitch.
    Swing,
    /// The other ankle over the root and that foot's pitch, in the same time as `Body`.
    OtherFoot,
}

impl Part {
    const ALL: [Self; 5] = [Self::Body, Self::Footprint, Self::Stance, Self::Swing, Self::OtherFoot];

    /// Rows and channels.
    pub const fn shape(self) -> [usize; 2] {
        [[9, CHANNELS], [1, 5], [13, 1], [11, 3], [9, 4]][self as usize]
    }
}

/// How the root moves during a step: in m/s, rad/s to the left, and m/s².
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Pace {
    pub speed: f32,
    pub turning: f32,
    pub acceleration: f32,
}

impl Pace {
    pub fn condition(self, style: Style) -> Vec<f32> {
        let styles = Style::ALL.map(|own| f32::from(own == style));
        [&[self.speed - 1.5, self.turning, self.acceleration / 2.0], &styles[..]].concat()
    }
}

/// By `Part`.
type Stride = [Curves; Part::ALL.len()];

fn stride(values: &[f32]) -> Stride {
    let mut rest = values;
    Part::ALL.map(|part| {
        let [rows, width] = part.shape();
        Curves::from_flat(rest.split_off(..rows * width).unwrap_or_default(), width)
    })
}

/// A step that ends as the next begins, and that has a foot down throughout unless its style flies.
fn decoded(model: &Model, style: Style, pace: Pace, latent: &[f32]) -> Stride {
    let mut stride = stride(&model.strides.decode(&pace.condition(style), latent));
    let next = |row: &[f32]| if style == Style::Hop { row.to_vec() } else { channels(&pose_from(row).mirrored()) };
    let rows = &mut stride[Part::Body as usize].0;
    let (last, own_ends) = (rows.len() - 1, [rows[0].clone(), rows[rows.len() - 1].clone()]);
    let ends = [0, 1].map(|end| mixed(&own_ends[end], &next(&own_ends[1 - end]), 0.5));
    for (index, row) in rows.iter_mut().enumerate() {
        let [own, closed] = [&own_ends, &ends].map(|[first, second]| mixed(first, second, index as f32 / last as f32));
        (0..CHANNELS).for_each(|at| row[at] += closed[at] - own[at]);
    }
    let overlap = &mut stride[Part::Footprint as usize].0[0][1];
    *overlap = if style.flies() { *overlap } else { overlap.max(0.0) };
    stride
}

/// The steps at one speed, and how the body changes with each rad/s of turning and each m/s² of speeding up.
struct Node {
    usual: Stride,
    per_turn: Curves,
    per_acceleration: Curves,
}

impl Node {
    fn new(model: &Model, style: Style, speed: f32, latent: &[f32]) -> Self {
        let known = |[slowest, fastest]: [f32; 2]| speed.clamp(slowest, fastest);
        let steady = Pace { speed: model.speeds[style as usize].map_or(speed, known), ..Pace::default() };
        let slope = |pace: &dyn Fn(f32) -> Pace| {
            let [less, more] = [-1.0, 1.0].map(|sign| model.strides.decode(&pace(sign).condition(style), latent));
            let [body, ..] = stride(&Vec::from_iter(more.iter().zip(less).map(|(more, less)| (more - less) / 2.0)));
            body
        };
        Self {
            usual: decoded(model, style, steady, latent),
            per_turn: slope(&|turning| Pace { turning, ..steady }),
            per_acceleration: slope(&|acceleration| Pace { acceleration, ..steady }),
        }
    }

    fn towards(self, other: &Self, share: f32) -> Self {
        let mix = |own: &Curves, other: &Curves| {
            Curves(own.0.iter().zip(&other.0).map(|(own, other)| mixed(own, other, share)).collect())
        };
        Self {
            usual: std::array::from_fn(|part| mix(&self.usual[part], &other.usual[part])),
            per_turn: mix(&self.per_turn, &other.per_turn),
            per_acceleration: mix(&self.per_acceleration, &other.per_acceleration),
        }
    }
}

/// In m/s, between the nodes of a gait.
const SPACING: f32 = 0.25;

/// One walker's steps in one style. The latent is the walker's manner, so it is the same at every speed.
pub(crate) struct Gait<'a> {
    pub model: &'a Model,
    pub style: Style,
    nodes: Vec<Node>,
}

impl<'a> Gait<'a> {
    pub fn new(model: &'a Model, style: Style, latent: &[f32]) -> Self {
        /// In m/s: the fastest node of a walk and of a run, and the speed from which a walk turns into a run.
        const FASTEST: [f32; 2] = [2.0, 4.5];
        const BREAKING: f32 = 1.2;
        let node = |number: usize| {
            let (speed, own) = (SPACING * number as f32, Node::new(model, style, SPACING * number as f32, latent));
            let walking = f32::from(style == Style::Run) * ramp(speed, Style::SLOWEST_RUN, BREAKING);
            if walking > 0.0 { own.towards(&Node::new(model, Style::Normal, speed, latent), walking) } else { own }
        };
        Self {
            model,
            style,
            nodes: (0..=(FASTEST[usize::from(style == Style::Run)] / SPACING) as usize).map(node).collect(),
        }
    }

    /// The built-in model's likeliest walk.
    pub fn usual() -> &'static Gait<'static> {
        static USUAL: LazyLock<Gait> = LazyLock::new(|| {
            let model = Model::built_in();
            Gait::new(model, Style::Normal, &vec![0.0; model.strides.latents])
        });
        &USUAL
    }

    fn between<'b>(&'b self, speed: f32, phase: f32, curves: impl Fn(&'b Node) -> &'b Curves) -> Vec<f32> {
        let place = (speed / SPACING).clamp(0.0, (self.nodes.len() - 1) as f32);
        let [slower, faster] = [place.floor(), place.ceil()].map(|at| curves(&self.nodes[at as usize]).at(phase));
        mixed(&slower, &faster, place.fract())
    }

    /// Of a steady, straight step.
    pub fn at(&self, part: Part, phase: f32, speed: f32) -> Vec<f32> {
        self.between(speed, phase, |node| &node.usual[part as usize])
    }

    /// `Part::Body` at any pace.
    pub fn body(&self, phase: f32, Pace { speed, turning, acceleration }: Pace) -> Vec<f32> {
        let mut body = self.at(Part::Body, phase, speed);
        let mut add = |amount: f32, slopes: fn(&Node) -> &Curves| {
            if amount.abs() > 1e-3 {
                body.iter_mut().zip(self.between(speed, phase, slopes)).for_each(|(own, slope)| *own += amount * slope);
            }
        };
        add(turning, |node| &node.per_turn);
        add(acceleration, |node| &node.per_acceleration);
        body
    }
}
