//! Where each joint of a BVH or a GLB file is, worked out apart from lama's own code.

use crate::pictures::{document, keys};
use parry3d::glamx::{Mat4, Quat, Vec3};
use serde_json::Value;

pub struct Joints {
    /// An end site has its parent's name, with `_End`.
    pub names: Vec<String>,
    frames: Vec<Vec<(Vec3, Quat)>>,
}

impl Joints {
    pub fn read(bvh: &[u8]) -> Self {
        let (header, motion) = std::str::from_utf8(bvh).unwrap().split_once("MOTION").unwrap();
        let (mut words, mut open) = (header.split_whitespace(), Vec::<usize>::new());
        let (mut names, mut joints) = (Vec::<String>::new(), Vec::<(Option<usize>, Vec3, Vec<&str>)>::new());
        while let Some(word) = words.next() {
            let mut next = || words.next().unwrap();
            match word {
                "ROOT" | "JOINT" | "End" => {
                    names.push(if word == "End" {
                        format!("{}_End", names[open[open.len() - 1]])
                    } else {
                        next().to_owned()
                    });
                    joints.push((open.last().copied(), Vec3::ZERO, Vec::new()));
                    open.push(joints.len() - 1);
                }
                "OFFSET" => joints.last_mut().unwrap().1 = Vec3::from_array([(); 3].map(|()| next().parse().unwrap())),
                "CHANNELS" => joints.last_mut().unwrap().2 = (0..next().parse().unwrap()).map(|_| next()).collect(),
                "}" => _ = open.pop(),
                _ => {}
            }
        }
        let frame = |row: &str| {
            let (mut values, mut placed) =
                (row.split(' ').map(|word| word.parse::<f32>().unwrap()), Vec::<(Vec3, Quat)>::new());
            for (parent, offset, channels) in &joints {
                let (origin, mut turn) = parent.map_or((Vec3::ZERO, Quat::IDENTITY), |parent| placed[parent]);
                let mut position = origin + turn * offset;
                for (channel, value) in channels.iter().zip(&mut values) {
                    let axis = Vec3::AXES[usize::from(channel.as_bytes()[0] - b'X')];
                    if channel.ends_with("position") {
                        position += axis * value
                    } else {
                        turn *= Quat::from_axis_angle(axis, value.to_radians())
                    }
                }
                placed.push((position, turn));
            }
            placed
        };
        Self { frames: motion.trim().lines().skip(2).map(frame).collect(), names }
    }

    /// Every node of a GLB, by its animation.
    pub fn read_glb(glb: &[u8]) -> Self {
        let json = document(glb);
        let (nodes, channels) =
            (json["nodes"].as_array().unwrap(), json["animations"][0]["channels"].as_array().unwrap());
        let names: Vec<String> =
            nodes.iter().map(|node| node["name"].as_str().unwrap_or_default().to_owned()).collect();
        let track = |node: usize, path: &str, rest: &[f32]| {
            let is_keyed = channels.iter().any(|own| own["target"]["node"] == node && own["target"]["path"] == path);
            let fixed = serde_json::from_value(nodes[node][path].clone()).unwrap_or(rest.to_vec());
            if is_keyed { keys(glb, &names[node], path) } else { vec![fixed] }
        };
        let paths = [("scale", &[1.0; 3][..]), ("rotation", &[0.0, 0.0, 0.0, 1.0]), ("translation", &[0.0; 3])];
        let tracks: Vec<_> = (0..nodes.len()).map(|node| paths.map(|(path, rest)| track(node, path, rest))).collect();
        let parent = |node: &usize| {
            nodes.iter().position(|own| own["children"].as_array().is_some_and(|all| all.contains(&Value::from(*node))))
        };
        let placed = |node: usize, frame: usize| {
            let local = |node: usize| {
                let [scale, turn, shift] = tracks[node].each_ref().map(|keys| &keys[frame.min(keys.len() - 1)]);
                let matrix = serde_json::from_value(nodes[node]["matrix"].clone())
                    .map(|columns| Mat4::from_cols_array(&columns));
                matrix.unwrap_or(Mat4::from_scale_rotation_translation(
                    Vec3::from_slice(scale),
                    Quat::from_slice(turn),
                    Vec3::from_slice(shift),
                ))
            };
            let world =
                std::iter::successors(Some(node), parent).fold(Mat4::IDENTITY, |below, node| local(node) * below);
            let (_, turn, position) = world.to_scale_rotation_translation();
            (position, turn)
        };
        let count = tracks.iter().flatten().map(Vec::len).max().unwrap();
        Self {
            frames: (0..count).map(|frame| (0..nodes.len()).map(|node| placed(node, frame)).collect()).collect(),
            names,
        }
    }

    pub fn len(&self) -> usize {
        self.frames.len()
    }

    pub fn joint(&self, frame: usize, name: &str) -> (Vec3, Quat) {
        self.frames[frame][self.names.iter().position(|own| own == name).expect(name)]
    }

    pub fn at(&self, frame: usize, name: &str) -> [f32; 3] {
        self.joint(frame, name).0.to_array()
    }

    pub fn palm(&self, frame: usize, side: &str) -> [f32; 3] {
        self.joint(frame, &format!("{side}Hand")).0.midpoint(self.joint(frame, &format!("{side}Hand_End")).0).to_array()
    }

    /// In degrees.
    pub fn knee_bend(&self, frame: usize, side: &str) -> f32 {
        let [hip, knee, ankle] = ["UpLeg", "Leg", "Foot"].map(|joint| self.joint(frame, &format!("{side}{joint}")).0);
        (knee - hip).angle_between(ankle - knee).to_degrees()
    }

    /// In degrees.
    pub fn gaze_error(&self, frame: usize, target: [f32; 3]) -> f32 {
        let (head, turn) = self.joint(frame, "Head");
        (turn * Vec3::Z).angle_between(Vec3::from(target) - head).to_degrees()
    }

    /// The frame in which a point is nearest to a target, which must be within the tolerance.
    #[track_caller]
    pub fn nearest_frame(&self, point: impl Fn(usize) -> [f32; 3], target: [f32; 3], tolerance: f32) -> usize {
        let distance = |frame: &usize| Vec3::from(point(*frame)).distance(target.into());
        let frame = (0..self.len()).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap();
        assert!(distance(&frame) <= tolerance, "never nearer than {} m", distance(&frame));
        frame
    }
}
