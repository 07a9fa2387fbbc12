//! Reads the longest animation of an FBX file, through ufbx.

use crate::anim::take::{Take, Transform};
use crate::anim::{FPS, Quat, Vec3};
use crate::error::{Error, Result};

pub(super) fn parse(bytes: &[u8]) -> Result<Take> {
    let options = ufbx::LoadOpts {
        ignore_geometry: true,
        ignore_embedded: true,
        file_format: ufbx::FileFormat::Fbx,
        ..Default::default()
    };
    let scene = ufbx::load_memory(bytes, options).map_err(|error| {
        Error::input(format!("is not a readable FBX file: {} {}", &*error.description, error.info()).trim())
    })?;
    let seconds = |stack: &ufbx::AnimStack| stack.time_end - stack.time_begin;
    let longest = scene.anim_stacks.iter().max_by(|a, b| seconds(a).total_cmp(&seconds(b)));
    let stack = longest.filter(|stack| seconds(stack) > 0.0).ok_or_else(|| Error::input("has no animation"))?;
    let stated = scene.settings.frames_per_second as f32;
    let fps = if super::FRAME_RATES.contains(&stated) { stated } else { FPS };
    let last = (seconds(stack) * f64::from(fps)).round() as usize;
    super::check_take_size(last, scene.nodes.len())?;

    let mut nodes: Vec<&ufbx::Node> = scene.nodes.iter().map(|node| &**node).collect();
    nodes.sort_by_key(|node| node.node_depth);
    let index_of = |id: u32| nodes.iter().position(|node| node.element.element_id == id);
    let parents: Vec<Option<usize>> =
        nodes.iter().map(|node| index_of(node.parent.as_ref()?.element.element_id)).collect();
    let frame = |index: usize| {
        let time = stack.time_begin + index as f64 / f64::from(fps);
        // Scale only stretches the offsets below it, so it is folded into them.
        let mut scales: Vec<Vec3> = Vec::with_capacity(nodes.len());
        let mut local = Vec::with_capacity(nodes.len());
        for (node, parent) in nodes.iter().zip(&parents) {
            let ufbx::Transform { translation, rotation: q, scale } = node.evaluate_transform(&stack.anim, time);
            let inherited = parent.map_or(Vec3::ONE, |parent| scales[parent]);
            let rotation = Quat::from_xyzw(q.x as f32, q.y as f32, q.z as f32, q.w as f32);
            scales.push(inherited * vector(scale));
            local.push(Transform { position: inherited * vector(translation), rotation });
        }
        Take::to_world(&parents, local)
    };
    let frames: Vec<Vec<Transform>> = (0..=last).map(frame).collect();
    Ok(Take { names: nodes.iter().map(|node| node.element.name.to_string()).collect(), parents, fps, frames })
}

fn vector(vector: ufbx::Vec3) -> Vec3 {
    Vec3::new(vector.x as f32, vector.y as f32, vector.z as f32)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A root that slides 10 units along X in a second (46,186,158,000 ticks), with a child 2 units above it.
    const SLIDE: &str = r#"; FBX 7.4.0 project file
FBXHeaderExtension:  { FBXVersion: 7400
}
GlobalSettings:  { Properties70:  { P: "TimeMode", "enum", "", "",6
} }
Objects:  {
 Model: 1, "Model::Hips", "LimbNode" { }
 Model: 2, "Model::Spine", "LimbNode" { Properties70:  { P: "Lcl Translation", "Lcl Translation", "", "A",0,2,0
 } }
 AnimationStack: 3, "AnimStack::Take", "" { Properties70:  { P: "LocalStart", "KTime", "Time", "",0
  P: "LocalStop", "KTime", "Time", "",46186158000
 } }
 AnimationLayer: 4, "AnimLayer::Base", "" { }
 AnimationCurveNode: 5, "AnimCurveNode::T", "" { }
 AnimationCurve: 6, "AnimCurve::", "" {
  KeyTime: *2 { a: 0,46186158000 }
  KeyValueFloat: *2 { a: 0,10 }
  KeyAttrFlags: *1 { a: 4 }
  KeyAttrDataFloat: *4 { a: 0,0,0,0 }
  KeyAttrRefCount: *1 { a: 2 }
 }
}
Connections:  {
 C: "OO",1,0
 C: "OO",2,1
 C: "OO",4,3
 C: "OO",5,4
 C: "OP",5,1, "Lcl Translation"
 C: "OP",6,5, "d|X"
}
"#;

    #[test]
    fn an_animated_hierarchy_is_sampled_in_world_space() {
        let take = parse(SLIDE.as_bytes()).unwrap();
        let spine = take.names.iter().position(|name| name == "Spine").unwrap();
        assert_eq!((take.fps, take.frames.len()), (30.0, 31));
        assert!(take.frames[15][spine].position.abs_diff_eq(Vec3::new(5.0, 2.0, 0.0), 1e-4));
    }

    #[test]
    fn other_bytes_are_refused() {
        assert!(parse(b"Kaydara FBX Binary  \0\x1a\0\xe8\x1c\0\0\xff\xff").is_err());
    }
}
