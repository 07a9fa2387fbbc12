//! Reads each animation of an FBX file, through ufbx.

use crate::anim::take::{Take, Transform};
use crate::anim::{FPS, Mat4, Quat, Vec3};
use crate::error::{Error, Result};

fn load(bytes: &[u8]) -> Result<ufbx::SceneRoot> {
    /// In bytes. A small file can declare arrays of any size.
    const MOST_MEMORY: usize = 2 << 30;
    let limited = || ufbx::AllocatorOpts { memory_limit: MOST_MEMORY, ..Default::default() };
    let options = ufbx::LoadOpts {
        ignore_geometry: true,
        ignore_embedded: true,
        file_format: ufbx::FileFormat::Fbx,
        temp_allocator: limited(),
        result_allocator: limited(),
        ..Default::default()
    };
    ufbx::load_memory(bytes, options).map_err(|error| {
        Error::input(format!("is not a readable FBX file: {} {}", &*error.description, error.info()).trim())
    })
}

/// A node at one time.
struct Placed {
    matrix: Mat4,
    /// The same without its own scale, and the scale that it hands to children which do not take its whole matrix.
    unscaled: Mat4,
    scale: Vec3,
    rotation: Quat,
}

/// Parents come before their children.
struct Hierarchy<'a> {
    nodes: Vec<&'a ufbx::Node>,
    parents: Vec<Option<usize>>,
    /// The ancestor whose scale each takes, where its inherit mode is not the normal one.
    scale_parents: Vec<Option<usize>>,
}

impl<'a> Hierarchy<'a> {
    fn of(scene: &'a ufbx::Scene) -> Self {
        let mut nodes: Vec<&ufbx::Node> = scene.nodes.iter().map(|node| &**node).collect();
        nodes.sort_by_key(|node| node.node_depth);
        let index = |other: &Option<ufbx::Ref<ufbx::Node>>| {
            other
                .as_ref()
                .and_then(|other| nodes.iter().position(|node| node.element.element_id == other.element.element_id))
        };
        let (parents, scale_parents) =
            nodes.iter().map(|node| (index(&node.parent), index(&node.inherit_scale_node))).unzip();
        Self { nodes, parents, scale_parents }
    }

    fn frame(&self, animation: &ufbx::Anim, time: f64) -> Vec<Transform> {
        let root =
            Placed { matrix: Mat4::IDENTITY, unscaled: Mat4::IDENTITY, scale: Vec3::ONE, rotation: Quat::IDENTITY };
        let mut placed: Vec<Placed> = Vec::with_capacity(self.nodes.len());
        for (index, node) in self.nodes.iter().enumerate() {
            let ufbx::Transform { translation, rotation: q, scale } = node.evaluate_transform(animation, time);
            let (translation, scale) = (vector(translation), vector(scale));
            let rotation = Quat::from_xyzw(q.x as f32, q.y as f32, q.z as f32, q.w as f32);
            let [parent, scale_parent] = [&self.parents, &self.scale_parents]
                .map(|all| all[index].and_then(|at| placed.get(at)).unwrap_or(&root));
            let (above, translation, scale) = match node.inherit_mode {
                ufbx::InheritMode::Normal => (parent.matrix, translation, scale),
                _ => (parent.unscaled, translation * parent.scale, scale * scale_parent.scale),
            };
            let unscaled = above * Mat4::from_rotation_translation(rotation, translation);
            let rotation = (parent.rotation * rotation).normalize();
            placed.push(Placed { matrix: unscaled * Mat4::from_scale(scale), unscaled, scale, rotation });
        }
        placed.iter().map(|own| Transform { position: own.matrix.w_axis.truncate(), rotation: own.rotation }).collect()
    }
}

/// Each with its name; never none.
pub(super) fn parse(bytes: &[u8]) -> Result<Vec<(String, Take)>> {
    let scene = load(bytes)?;
    super::check_take_size(1, scene.nodes.len())?;
    let (hierarchy, stated) = (Hierarchy::of(&scene), scene.settings.frames_per_second as f32);
    let fps = if super::FRAME_RATES.contains(&stated) { stated } else { FPS };
    let last = |stack: &ufbx::AnimStack| ((stack.time_end - stack.time_begin) * f64::from(fps)).round() as usize;
    let stacks = || scene.anim_stacks.iter().filter(|stack| stack.time_end > stack.time_begin);
    // Exporters leave stacks with no keys behind, such as Mixamo's "Take 001".
    let is_keyed = |stack: &ufbx::AnimStack| stack.layers.iter().any(|layer| !layer.anim_props.is_empty());
    let has_keys = stacks().any(|stack| is_keyed(stack));
    let stacks: Vec<&ufbx::AnimStack> =
        stacks().map(|stack| &**stack).filter(|stack| is_keyed(stack) || !has_keys).collect();
    super::check_take_size(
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

fn vector(vector: ufbx::Vec3) -> Vec3 {
    Vec3::new(vector.x as f32, vector.y as f32, vector.z as f32)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A root that slides 10 units along X in a second (46,186,158,000 ticks), with a child 2 units above it.
    const SLIDE: &str = include_str!("../../tests/samples/fbx/text");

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
            let (scene, (_, take)) = (load(text.as_bytes()).unwrap(), parse(text.as_bytes()).unwrap().remove(0));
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
