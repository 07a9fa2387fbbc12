//! Signs that a scene is not in metres, or does not have Y up.

use super::{Conversion, Scene, proportion};
use crate::cache::Kind;

/// The area that faces along an axis and lies at the scene's low end of it: a floor, if that axis is up.
fn base_area(scene: &Scene, axis: usize) -> f32 {
    let top = scene.bounds.mins[axis] + 0.12 * scene.bounds.extents()[axis];
    let low = scene.mesh.triangles.iter().filter(|corners| corners.iter().all(|corner| corner[axis] <= top));
    low.map(|[a, b, c]| (b - a).cross(c - a)[axis].abs() / 2.0).sum()
}

fn seems_z_up(scene: &Scene) -> bool {
    let (low, size) = (scene.bounds.mins, scene.bounds.extents());
    // A room is lower than it is wide. A single piece of furniture need not be, but it stands on its origin.
    let is_a_room = (1.8..0.9 * size.y).contains(&size.z) && base_area(scene, 2) > 0.8 * base_area(scene, 1);
    is_a_room || (low.z.abs() < 0.01 * size.z && low.y < -0.2 * size.y)
}

/// If a scene that was read with this conversion looks too large for people, a warning with the scale that mends it.
pub(crate) fn scale_doubt(scene: &Scene, conversion: Conversion) -> Option<String> {
    let (factor, signs) = scene.cached(Kind::Scale, ()).read_or(|| proportion::oversize(scene))?;
    let scale = conversion.scale / factor;
    let decimals = (1.0 - scale.log10().floor()).max(0.0) as usize;
    let others = if conversion.scale == 1.0 { "" } else { ", in place of its units and scale" };
    Some(format!(
        r#"the scene looks about {factor:.1} times too large, by {signs}; if so, add "scene": {{"scale": {scale:.decimals$}}} to the cue file{others}"#
    ))
}

/// What looks wrong, each with the key that mends it.
pub(crate) fn doubts(scene: &Scene, conversion: Conversion) -> Vec<String> {
    let (size, is_z_up) = (scene.bounds.extents(), seems_z_up(scene));
    let height = if is_z_up { size.z } else { size.y };
    let mut doubts = Vec::new();
    if is_z_up {
        doubts.push(r#"the scene looks as if Z were up; if so, add "scene": {"up": "z"} to the cue file"#.to_owned());
    }
    let units = match height {
        700.0.. => Some(("millimetres", "mm")),
        150.0.. => Some(("centimetres", "cm")),
        70.0.. => Some(("inches", "in")),
        _ => None,
    };
    if let Some((name, key)) = units {
        doubts.push(format!(
            r#"the scene is {height:.0} high, as if it were in {name}; if so, add "scene": {{"units": "{key}"}} to the cue file"#
        ));
    } else if size.max_element() < 1.5 {
        doubts.push(format!(
            r#"the scene is only {:.2} m across, too small for a person; if it is a model, add "scene": {{"scale": N}} to the cue file"#,
            size.max_element()
        ));
    } else if !is_z_up {
        doubts.extend(scale_doubt(scene, conversion));
    }
    doubts
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::tests::{FLOOR, blocks};

    #[test]
    fn each_mistake_is_named_with_its_setting() {
        let room = || blocks(&[FLOOR, ("Wall", [-4.0, 0.0, -4.0], [4.0, 2.6, -3.9])]);
        assert!(doubts(&room(), Conversion::NONE).is_empty());
        for (turns, scale, key) in
            [(3, 1.0, r#""up": "z""#), (0, 1e3, r#""mm""#), (0, 100.0, r#""cm""#), (0, 0.1, "scale")]
        {
            let mut mesh = crate::format::mesh::Mesh::clone(&room().mesh);
            (0..turns).for_each(|_| mesh.convert(Conversion { z_is_up: true, scale: 1.0 }));
            mesh.convert(Conversion { z_is_up: false, scale });
            let found = doubts(&Scene::new(mesh), Conversion::NONE);
            assert!(found.len() == 1 && found[0].contains(key), "{found:?}");
        }
    }
}
