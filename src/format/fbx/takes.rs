//! Reads each animation of an FBX file, through ufbx.

use super::hierarchy::Hierarchy;
use super::{is_keyed, load};
use crate::anim::FPS;
use crate::anim::take::Take;
use crate::error::{Error, Result};
use crate::format::{FRAME_RATES, check_take_size};

fn for_takes() -> ufbx::LoadOpts<'static> {
    ufbx::LoadOpts { ignore_geometry: true, ignore_embedded: true, ..Default::default() }
}

/// Each with its name; never none.
pub(crate) fn parse(bytes: &[u8]) -> Result<Vec<(String, Take)>> {
    let scene = load(bytes, for_takes())?;
    check_take_size(1, scene.nodes.len())?;
    let (hierarchy, stated) = (Hierarchy::of(&scene), scene.settings.frames_per_second as f32);
    let fps = if FRAME_RATES.contains(&stated) { stated } else { FPS };
    let last = |stack: &ufbx::AnimStack| ((stack.time_end - stack.time_begin) * f64::from(fps)).round() as usize;
    let stacks = || scene.anim_stacks.iter().filter(|stack| stack.time_end > stack.time_begin);
    let has_keys = stacks().any(|stack| is_keyed(stack));
    let stacks: Vec<&ufbx::AnimStack> =
        stacks().map(|stack| &**stack).filter(|stack| is_keyed(stack) || !has_keys).collect();
    check_take_size(
        stacks.iter().map(|stack| last(stack)).fold(stacks.len(), usize::saturating_add),
        scene.nodes.len(),
    )?;
    let take = |stack: &&ufbx::AnimStack| {
        let frames = (0..=last(stack))
            .map(|index| hierarchy.frame(&stack.anim, stack.time_begin + index as f64 / f64::from(fps)));
        let names = hierarchy.nodes.iter().map(|node| node.element.name.to_string()).collect();
        (
            stack.element.name.to_string(),
            Take { names, parents: hierarchy.parents.clone(), fps, frames: frames.collect() },
        )
    };
    if stacks.is_empty() { Err(Error::input("has no animation")) } else { Ok(stacks.iter().map(take).collect()) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::anim::Vec3;

    /// A root that slides 10 units along X in a second (46,186,158,000 ticks), with a child 2 units above it.
    const SLIDE: &str = include_str!("../../../tests/samples/fbx/text");

    #[test]
    fn an_animated_hierarchy_is_sampled_in_world_space() {
        let (_, take) = parse(SLIDE.as_bytes()).unwrap().remove(0);
        let spine = take.names.iter().position(|name| name == "Spine").unwrap();
        assert_eq!((take.fps, take.frames.len()), (30.0, 31));
        assert!(take.frames[15][spine].position.abs_diff_eq(Vec3::new(5.0, 2.0, 0.0), 1e-4));
    }

    #[test]
    fn every_stack_with_keys_is_a_take() {
        let stack = |id: u8, name: &str| {
            let stop = r#"P: "LocalStop", "KTime", "Time", "",92372316000"#;
            format!(
                " AnimationStack: {id}, \"AnimStack::{name}\", \"\" {{ Properties70:  {{ P: \"LocalStart\", \"KTime\", \"Time\", \"\",0\n{stop}\n }} }}\n"
            )
        };
        let text = SLIDE.replace(" AnimationLayer:", &(stack(7, "Longer") + &stack(8, "Empty") + " AnimationLayer:"));
        let takes = parse(text.replace("4,3", "4,3\n C: \"OO\",4,7").as_bytes()).unwrap();
        assert_eq!(
            Vec::from_iter(takes.iter().map(|(name, take)| (name.as_str(), take.frames.len()))),
            [("Take", 31), ("Longer", 61)]
        );
    }

    #[test]
    fn each_inherit_mode_puts_a_joint_where_ufbx_does() {
        let mut heads = Vec::new();
        for mode in 0..3 {
            let vector = |key: &str, value: &str| format!("P: \"Lcl {key}\", \"Lcl {key}\", \"\", \"A\",{value}\n");
            let spine = format!("P: \"InheritType\", \"enum\", \"\", \"\",{mode}\n{}", vector("Rotation", "0,0,60"));
            let head = format!(
                " Model: 9, \"Model::Head\", \"LimbNode\" {{ Properties70:  {{ {} }} }}\n",
                vector("Translation", "0,1,0")
            );
            let text = SLIDE
                .replace("{ Properties70:  { P: \"Lcl T", &format!("{{ Properties70:  {{ {spine} P: \"Lcl T"))
                .replace(
                    "\"LimbNode\" { }\n",
                    &format!("\"LimbNode\" {{ Properties70:  {{ {} }} }}\n{head}", vector("Scaling", "2,3,4")),
                )
                .replace("2,1\n", "2,1\n C: \"OO\",9,2\n");
            let (scene, (_, take)) =
                (load(text.as_bytes(), for_takes()).unwrap(), parse(text.as_bytes()).unwrap().remove(0));
            let wanted = scene.find_node("Head").unwrap().node_to_world;
            heads.push(take.frames[0][3].position);
            assert!(
                heads[mode]
                    .abs_diff_eq(Vec3::from([wanted.m03, wanted.m13, wanted.m23].map(|value| value as f32)), 1e-4)
            );
        }
        assert!((0..3).all(|mode| heads[mode].distance(heads[(mode + 1) % 3]) > 0.1), "{heads:?}");
    }

    #[test]
    fn other_bytes_are_refused() {
        assert!(parse(b"Kaydara FBX Binary  \0\x1a\0\xe8\x1c\0\0\xff\xff").is_err());
    }
}
