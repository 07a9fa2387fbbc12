//! `open`: a door or a lid swings on its hinge, or a drawer slides, with a palm on its handle.

use crate::action::contract::Action;
use crate::action::handwork::{Handwork, duration, length, sides};
use crate::action::kind::Kind;
use crate::anim::curve::ease;
use crate::anim::take::Transform;
use crate::anim::{Quat, Vec3};
use crate::body::Body;
use crate::cue::{Cue, Fields};
use crate::error::{Cause, Error, Result};
use crate::scene::Scene;
use crate::scene::prop::PropTrack;

pub(super) const KIND: Kind = Kind {
    prop_key: Some("object"),
    ..Kind::new("open", &["object", "handle", "hinge", "degrees", "slide", "hand", "seconds"], read)
};

/// In metres: how far the palm may miss, the longest slide, and how far from its object a handle may be.
const TOLERANCE: f32 = 0.045;
const LONGEST_SLIDE: f32 = 10.0;
const HANDLE_LENGTH: f32 = 0.3;
/// The seconds that any opening takes, and the handle's speed beyond that, in m/s.
const LEAST_SECONDS: f32 = 0.7;
const USUAL_SPEED: f32 = 0.65;
/// The bend of each finger joint around a handle, in radians.
const CURL: f32 = 0.7;

impl Cue {
    /// Opens a door, a lid or a drawer. Add its `handle`, and either `hinge` with `degrees`, or `slide`.
    pub fn open(object: &str) -> Self {
        Self::new(KIND.name).with("object", object)
    }
}

/// In the space of the scene file.
enum Movement {
    Swing { pivot: Vec3, axis: Vec3, degrees: f32 },
    Slide(Vec3),
}

impl Movement {
    fn read(fields: &Fields, scene: &Scene) -> Result<Self> {
        match (fields.object("hinge")?, fields.number("degrees", -360.0..=360.0)?, fields.vector("slide")?) {
            (Some(hinge), Some(degrees), None) => {
                let read = || {
                    hinge.allow(&["at", "axis"])?;
                    let axis = hinge.required("axis", Fields::vector)?.try_normalize();
                    let axis = axis.ok_or_else(|| Error::input("\"axis\" has no length"))?;
                    Ok(Self::Swing { pivot: hinge.required("at", Fields::place)?.origin(scene)?, axis, degrees })
                };
                read().map_err(|error: Error| error.within("hinge"))
            }
            (None, None, Some(slide)) if slide.length() <= LONGEST_SLIDE => Ok(Self::Slide(slide)),
            (None, None, Some(_)) => {
                Err(Error::new(Cause::PastLimit, format!("\"slide\" is longer than the limit of {LONGEST_SLIDE} m")))
            }
            _ => Err(Error::input("needs either \"hinge\" with \"degrees\", or \"slide\"")),
        }
    }

    fn at(&self, share: f32) -> Transform {
        match *self {
            Self::Swing { pivot, axis, degrees } => {
                Transform::about(pivot, Quat::from_axis_angle(axis, share * degrees.to_radians()))
            }
            Self::Slide(slide) => Transform { position: slide * share, ..Transform::IDENTITY },
        }
    }

    /// A share of it, in the cue's own terms.
    fn part(&self, share: f32) -> String {
        match self {
            Self::Swing { degrees, .. } => format!("{:.0} of its {degrees} degrees", share * degrees),
            Self::Slide(slide) => format!("{:.2} of its {:.2} m", share * slide.length(), slide.length()),
        }
    }
}

/// The first share of the movement at which the prop meets a triangle. Those that it lies against when it is shut, such
/// as its own frame or carcass, do not count.
fn first_hit(scene: &Scene, prop: usize, at: impl Fn(f32) -> Transform) -> Option<(f32, usize)> {
    const CHECKS: usize = 40;
    /// In metres: the gap within which things lie against each other, and the most that a handle sticks out.
    const PLAY: f32 = 0.02;
    const HANDLE: f32 = 0.06;
    let (block, rest) = (scene.props[prop].block, scene.moving(prop, None));
    let is_its_own = |triangle: usize| {
        [Transform::IDENTITY, at(0.0)]
            .iter()
            .any(|shut| rest.touched(block.moved(*shut).grown(PLAY), f32::MIN, |other| other == triangle).is_some())
    };
    // With its handles, a door's box is thicker than the door, and its corners would catch the frame.
    let core = block.grown(-PLAY - block.half.min_element().min(HANDLE));
    (1..=CHECKS).map(|step| step as f32 / CHECKS as f32).find_map(|share| {
        Some((share, rest.touched(core.moved(at(share)), f32::MIN, |triangle| !is_its_own(triangle))?))
    })
}

fn read(fields: &Fields, scene: &Scene, _body: &Body) -> Result<Box<dyn Action>> {
    const CHECKPOINTS: u8 = 12;
    let name = fields.required("object", Fields::text)?;
    let (prop, as_filed) = (scene.prop_named(name)?, scene.as_filed());
    let (handle, movement) =
        (fields.required("handle", Fields::place)?.middle(&as_filed)?, Movement::read(fields, &as_filed)?);
    let apart = scene.props[prop].block.distance(handle);
    if apart > HANDLE_LENGTH {
        let (handle, advice) = (scene.written(handle), "give it as the object stands in the scene file");
        return Err(Error::new(
            Cause::NoSupport,
            format!("\"handle\" {handle} is {apart:.2} m from {name:?}; {advice}"),
        ));
    }
    let at = |share: f32| scene.placement_of(prop).then(movement.at(share));
    let checkpoints: Vec<Vec3> =
        (0..=CHECKPOINTS).map(|step| at(f32::from(step) / f32::from(CHECKPOINTS)).point(handle)).collect();
    let metres = length(&checkpoints);
    let frames = duration(fields, metres, LEAST_SECONDS + metres / USUAL_SPEED)?;
    let transforms: Vec<Transform> = (0..=frames).map(|frame| at(ease(frame as f32 / frames as f32))).collect();
    let obstruction = first_hit(scene, prop, at).map(|(share, triangle)| {
        let other = scene.name_of(triangle).map_or("the scene".to_owned(), |other| format!("{other:?}"));
        let when = format!("after {}, with the handle {:.2} m short", movement.part(share), (1.0 - share) * metres);
        Error::new(
            Cause::Obstructed,
            format!("{name:?} would pass through {other} {when}; move it less, or the other way"),
        )
    });
    Ok(Box::new(Handwork {
        sides: sides(fields)?,
        path: transforms.iter().map(|transform| transform.point(handle)).collect(),
        curl: CURL,
        track: Some(PropTrack { prop, transforms }),
        checkpoints,
        tolerance: TOLERANCE,
        obstruction,
    }))
}
