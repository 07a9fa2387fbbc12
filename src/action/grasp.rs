//! How one hand holds a thing: round its side, or by the edge if it is flat, and upright before the waist.

use super::contract::Site;
use super::stance::{Key, Stance, stances};
use crate::anim::placement::heading_of;
use crate::anim::take::Transform;
use crate::anim::{Placement, Quat, Side, Vec2, Vec3, Vec3Swizzles};
use crate::body::Body;
use crate::body::hand::Touch;
use crate::error::{Cause, Error, Result};
use crate::scene::Scene;
use crate::scene::prop::Block;
use crate::timeline::Attachment;

/// To the scale of the arms: the most that a thing may measure its thinnest way, and any way.
const THICKEST: f32 = 0.3;
const LONGEST: f32 = 0.7;
/// To that scale: a lower thing is flat, and a palm is between these heights over the base of any other.
const FLAT: f32 = 0.07;
const PALM_HEIGHTS: [f32; 2] = [0.055, 0.16];
/// From the left shoulder to a palm that carries, to that scale, and the lowest that a thing's base then hangs.
const CARRYING: Vec3 = Vec3::new(0.02, -0.29, 0.32);
const LOWEST_BASE: f32 = -0.35;
/// How far round towards the body from a thing's side the palm lies, in radians.
const TOWARDS_THE_BODY: f32 = 0.35;

pub(super) fn check_size(scene: &Scene, body: &Body, prop: usize) -> Result<()> {
    let (size, [thickest, longest]) =
        (2.0 * scene.props[prop].block.half, [THICKEST, LONGEST].map(|own| own * body.arm_scale));
    if size.min_element() <= thickest && size.max_element() <= longest {
        return Ok(());
    }
    let measures = format!("{:?} is {:.2} by {:.2} m and {:.2} m high", scene.prop_name(prop), size.x, size.z, size.y);
    let limits = format!("one hand takes {thickest:.2} m its thinnest way and {longest:.2} m any other");
    Err(Error::new(Cause::TooLarge, format!("{measures}, and {limits}; use \"carry\"")))
}

/// Whether a palm goes on top of it, and not round its side.
pub(crate) fn is_flat(body: &Body, block: Block) -> bool {
    2.0 * block.half.y < FLAT * body.arm_scale
}

/// The middle of a thing at the height of a palm that holds it.
pub(super) fn grasp_point(body: &Body, block: Block) -> Vec3 {
    let height = match 2.0 * block.half.y {
        tall if is_flat(body, block) => tall + body.palm_depth(),
        _ => block.half.y.clamp(PALM_HEIGHTS[0] * body.arm_scale, PALM_HEIGHTS[1] * body.arm_scale),
    };
    block.centre + Vec3::Y * (height - block.half.y)
}

/// The way that the arm of a body at a place points to a thing.
pub(super) fn approach(body: &Body, at: Placement, side: Side, thing: Vec3) -> Quat {
    Quat::from_rotation_y(heading_of(thing.xz() - at.point(Vec2::X * body.over_hips(side.shoulder()).x)))
}

/// Where one hand takes hold of a thing, or lets go of it. `world` is without it, and `block` is where it rests.
pub(super) fn stances_for(Site { world, field }: Site, block: Block, sides: &[Side]) -> Result<Vec<Stance>> {
    let (body, radius) = (&world.body, block.half.xz().max_element());
    // It must be clear of the shelves once it is before the waist, in either hand.
    let held = body.over_hips(Side::Left.shoulder()) + CARRYING * body.arm_scale;
    let half = Vec3::new(held.x, block.half.y, radius);
    let load = Block { centre: held.with_x(0.0) + Vec3::Z * radius / 2.0, rotation: Quat::IDENTITY, half };
    let key = Key { point: grasp_point(body, block), scene: world.scene.clone() };
    let mut laden = world.clone();
    laden.load = Some(load);
    stances(&laden, field, &[key], sides)
}

/// By a body at a place, of a prop where it lies.
pub(super) fn grasp(scene: &Scene, body: &Body, prop: usize, at: Placement, side: Side) -> Attachment {
    /// To the arms' scale: how far in from its edge a palm lies on a flat thing.
    const INSET: f32 = 0.015;
    let (block, rest, gap) = (scene.block_of(prop), scene.placement_of(prop), body.palm_depth());
    let (middle, is_flat) = (grasp_point(body, block), is_flat(body, block));
    let turn = approach(body, at, side, middle);
    let alone = scene.only_prop(prop);
    let touch = if is_flat {
        let out = turn * Vec3::NEG_Z;
        let edge = (block.half / (block.rotation.inverse() * out).abs()).xz().min_element();
        let over = middle + out * (edge - INSET * body.arm_scale).max(0.0);
        Touch { palm: over, normal: Vec3::Y, gap, lead: -out, ..Touch::default() }
    } else {
        let normal = turn * Quat::from_rotation_y(TOWARDS_THE_BODY * side.sign()) * Vec3::X * side.sign();
        let outside = middle + normal * (block.half.xz().length() + gap);
        let surface = alone.nearest(outside, 2.0 * LONGEST, f32::MIN).unwrap_or(middle);
        let normal = (outside - surface).with_y(0.0).normalize_or(normal);
        Touch {
            palm: surface.with_y(surface.y.max(middle.y)) + normal * gap,
            normal,
            gap,
            lead: turn * Vec3::Z,
            is_level: true,
            ..Touch::default()
        }
    };
    let base = block.centre.y - block.half.y - touch.palm.y;
    let palm = (CARRYING * Vec3::new(side.sign(), 1.0, 1.0)).max(Vec3::new(f32::MIN, LOWEST_BASE - base, f32::MIN));
    let in_hand = Transform { position: touch.palm, rotation: turn }.inverse().then(rest);
    Attachment {
        prop,
        hand: Some(side),
        carried: Transform { position: palm * body.arm_scale, ..Transform::IDENTITY }.then(in_hand),
        touches: [touch.moved(rest.inverse()); 2],
        elbow_spread: -0.15,
    }
}

/// Where a held prop rests, once a body at a place has put the middle of its base on a point.
pub(super) fn set_down(scene: &Scene, body: &Body, held: &Attachment, at: Placement, to: Vec3) -> Transform {
    let (block, side) = (scene.props[held.prop].block, held.hand.unwrap_or(Side::Right));
    let rotation = approach(body, at, side, to) * held.carried.rotation;
    Transform { position: to - rotation * (block.centre - Vec3::Y * block.half.y), rotation }
}
