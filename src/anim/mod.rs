//! Poses, frames and curves, for any body. Metres, radians and seconds; Y is up; 30 frames a second.

pub(crate) mod baked;
pub(crate) mod blend;
pub(crate) mod curve;
mod frame;
pub(crate) mod placement;
pub(crate) mod pose;
pub(crate) mod skeleton;
pub(crate) mod space;
pub(crate) mod take;

pub(crate) use frame::{Contacts, Frame, RELAXED_CURL};
pub(crate) use parry3d::glamx::{EulerRot, Mat3, Mat3A, Mat4, Quat, Vec2, Vec3, Vec3A, Vec3Swizzles, Vec4};
pub(crate) use placement::Placement;
pub(crate) use pose::Pose;
pub(crate) use skeleton::Side;

pub(crate) const FPS: f32 = 30.0;

/// The point at `height` above a position on the ground plane, whose axes are world X and Z.
pub(crate) fn raised(ground: Vec2, height: f32) -> Vec3 {
    Vec3::new(ground.x, height, ground.y)
}

/// The rotation as axis times angle, the short way round.
pub(crate) fn rotation_vector(rotation: Quat) -> Vec3 {
    if rotation.w < 0.0 { -rotation } else { rotation }.to_scaled_axis()
}

/// The rotation that takes X to `x` exactly, and Y as near to `y_hint` as it can.
pub(crate) fn frame_from_xy(x: Vec3, y_hint: Vec3) -> Quat {
    Quat::from_mat3(&axes_from_xy(x, y_hint)).normalize()
}

/// The same, as a matrix.
#[inline]
pub(crate) fn axes_from_xy(x: Vec3, y_hint: Vec3) -> Mat3 {
    let x = x.normalize_or(Vec3::X);
    let z = x.cross(y_hint).try_normalize().unwrap_or_else(|| x.any_orthonormal_vector());
    Mat3::from_cols(x, z.cross(x), z)
}

/// The weighted mean of rotations that lie close together.
pub(crate) fn mean_rotation(rotations: impl IntoIterator<Item = (Quat, f32)>) -> Quat {
    let mut sum = Quat::from_xyzw(0.0, 0.0, 0.0, 0.0);
    for (rotation, weight) in rotations {
        sum += rotation * if sum.dot(rotation) < 0.0 { -weight } else { weight };
    }
    if sum.length_squared() > 1e-12 { sum.normalize() } else { Quat::IDENTITY }
}

/// Of all the Euler angles that give `rotation`, those nearest to the previous frame's.
pub(crate) fn nearest_angles(rotation: Quat, order: EulerRot, previous: Vec3) -> Vec3 {
    let principal = Vec3::from(rotation.normalize().to_euler(order));
    let flipped = Vec3::new(
        principal.x + std::f32::consts::PI,
        std::f32::consts::PI - principal.y,
        principal.z + std::f32::consts::PI,
    );
    let [first, second] = [principal, flipped].map(|angles| (angles - previous).map(placement::wrap));
    previous + if first.length_squared() <= second.length_squared() { first } else { second }
}
