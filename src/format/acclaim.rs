//! Reads Acclaim files: an ASF skeleton and the AMC motions that use it.

use super::text::{content_lines, number, quoted, triple};
use crate::anim::take::{Take, Transform};
use crate::anim::{Quat, Vec3};
use crate::error::{Error, Result};

/// Most AMC files do not give their rate. This is that of the CMU and HDM05 databases.
const USUAL_FPS: f32 = 120.0;

#[derive(Default, Clone)]
struct Bone {
    name: String,
    parent: Option<usize>,
    /// The bone runs from its parent's tip along `direction`, which is in world axes at rest.
    direction: Vec3,
    length: f32,
    /// From the axes in which the motion turns the bone to world axes at rest.
    axes: Quat,
    /// In lower case, such as `rx` and `tz`.
    channels: Vec<String>,
}

pub(crate) struct Skeleton {
    /// The root, then parents before their children.
    bones: Vec<Bone>,
    radians_per_unit: f32,
}

fn axis_index(letter: char) -> Option<usize> {
    "xyz".find(letter.to_ascii_lowercase())
}

impl Skeleton {
    pub fn parse(text: &str) -> Result<Self> {
        let mut bones = vec![Bone { name: "root".into(), ..Bone::default() }];
        let mut ordered = Vec::new();
        let (mut section, mut radians_per_unit) = (String::new(), 1_f32.to_radians());
        for (line, content) in content_lines(text) {
            let lower = content.to_lowercase();
            let mut words = lower.split_whitespace();
            let (keyword, last) = (words.next().unwrap_or_default(), bones.len() - 1);
            match (section.as_str(), keyword) {
                (_, heading) if heading.starts_with(':') => section = heading.to_owned(),
                (":units", "angle") if words.next() == Some("rad") => radians_per_unit = 1.0,
                (":root", "order") => bones[0].channels = words.map(str::to_owned).collect(),
                (":bonedata", "begin") => bones.push(Bone::default()),
                (":bonedata", "name") => bones[last].name = words.next().unwrap_or_default().to_owned(),
                (":bonedata", "direction") => bones[last].direction = triple(&mut words, line)?.into(),
                (":bonedata", "length") => bones[last].length = number(words.next().unwrap_or_default(), line)?,
                (":bonedata", "dof") => bones[last].channels = words.map(str::to_owned).collect(),
                (":bonedata", "axis") => {
                    let angles = Vec3::from(triple(&mut words, line)?) * radians_per_unit;
                    let order = words.next().unwrap_or("xyz").chars().filter_map(axis_index);
                    let turn = |axis: usize| Quat::from_axis_angle(Vec3::AXES[axis], angles[axis]);
                    bones[last].axes = order.fold(Quat::IDENTITY, |sum, axis| turn(axis) * sum);
                }
                (":hierarchy", "begin") => ordered = vec![bones[0].clone()],
                (":hierarchy", parent) if parent != "end" => {
                    for child in words {
                        let parent = Some(find(&ordered, parent, line)?);
                        ordered.push(Bone { parent, ..bones[find(&bones, child, line)?].clone() });
                    }
                }
                _ => {}
            }
            super::check_take_size(1, bones.len().max(ordered.len()))?;
        }
        if ordered.len() < 2 {
            return Err(Error::input("has no :hierarchy of bones"));
        }
        Ok(Self { bones: ordered, radians_per_unit })
    }

    pub fn animate(&self, amc: &str) -> Result<Take> {
        let (mut radians_per_unit, mut fps) = (self.radians_per_unit, USUAL_FPS);
        // Per frame: its line, how many bones it lists, and each bone's motion.
        let mut frames: Vec<(usize, usize, Vec<Transform>)> = Vec::new();
        for (line, content) in content_lines(amc) {
            let mut words = content.split_whitespace();
            let name = words.next().unwrap_or_default().to_lowercase();
            match (name.as_str(), frames.last_mut()) {
                (":radians", _) => radians_per_unit = 1.0,
                (":degrees", _) => radians_per_unit = 1_f32.to_radians(),
                (":samples-per-second", _) => {
                    fps = number(words.next().unwrap_or_default(), line)?;
                    if !super::FRAME_RATES.contains(&fps) {
                        return Err(Error::at_line(line, format!("{fps} samples a second is not plausible")));
                    }
                }
                (heading, _) if heading.starts_with(':') => {}
                (index, _) if index.parse::<u64>().is_ok() => {
                    super::check_take_size(frames.len() + 1, self.bones.len())?;
                    frames.push((line, 0, vec![Transform::IDENTITY; self.bones.len()]));
                }
                (_, None) => return Err(Error::at_line(line, "expected a frame number")),
                (_, Some((_, listed, motions))) => {
                    let index = find(&self.bones, &name, line)?;
                    let values = words.map(|word| number(word, line)).collect::<Result<Vec<f32>>>()?;
                    motions[index] = self.bones[index].motion(&values, radians_per_unit, line)?;
                    *listed += 1;
                }
            }
        }
        let whole = frames.first().ok_or_else(|| Error::input("has no frames"))?.1;
        if let Some((line, listed, _)) = frames.iter().find(|frame| frame.1 != whole) {
            return Err(Error::at_line(*line, format!("this frame lists {listed} bones, but the first lists {whole}")));
        }
        Ok(Take { fps, ..self.take(frames.into_iter().map(|frame| frame.2)) })
    }

    /// A joint sits at the base of each bone, and an end site at the tip of each last one.
    fn take(&self, motions: impl Iterator<Item = Vec<Transform>>) -> Take {
        let mut names: Vec<String> = self.bones.iter().map(|bone| bone.name.clone()).collect();
        let mut parents: Vec<Option<usize>> = self.bones.iter().map(|bone| bone.parent).collect();
        for leaf in (0..self.bones.len()).filter(|index| self.bones.iter().all(|bone| bone.parent != Some(*index))) {
            names.push(format!("{}_End", names[leaf]));
            parents.push(Some(leaf));
        }
        let frame = |mut local: Vec<Transform>| {
            local.resize(names.len(), Transform::IDENTITY);
            for (joint, parent) in local.iter_mut().zip(&parents) {
                joint.position += parent.map_or(Vec3::ZERO, |at| self.bones[at].direction * self.bones[at].length);
            }
            Take::to_world(&parents, local)
        };
        let frames = motions.map(frame).collect();
        Take { names, parents, fps: USUAL_FPS, frames }
    }
}

impl Bone {
    fn motion(&self, values: &[f32], radians_per_unit: f32, line: usize) -> Result<Transform> {
        if values.len() != self.channels.len() {
            let (found, wanted) = (values.len(), self.channels.len());
            return Err(Error::at_line(line, format!("{found} numbers for the {wanted} channels of {}", self.name)));
        }
        let Transform { mut position, mut rotation } = Transform::IDENTITY;
        for (channel, value) in self.channels.iter().zip(values) {
            match (channel.chars().next(), channel.chars().nth(1).and_then(axis_index)) {
                (Some('t'), Some(axis)) => position[axis] = *value,
                (Some('r'), Some(axis)) => {
                    rotation = Quat::from_axis_angle(Vec3::AXES[axis], value * radians_per_unit) * rotation;
                }
                _ => {}
            }
        }
        Ok(Transform { position, rotation: self.axes * rotation * self.axes.inverse() })
    }
}

fn find(bones: &[Bone], name: &str, line: usize) -> Result<usize> {
    let index = bones.iter().position(|bone| bone.name == name);
    index.ok_or_else(|| Error::at_line(line, format!("the skeleton has no bone {}", quoted(name))))
}

#[cfg(test)]
mod tests {
    use super::*;

    const ASF: &str = ":units\n angle deg\n:root\n order TX TY TZ RX RY RZ\n:bonedata\n begin\n name arm\n\
        direction 0 0 1\n length 2\n axis 0 0 90 XYZ\n dof rx\n end\n:hierarchy\n begin\n root arm\n end\n";

    #[test]
    fn a_bone_turns_about_its_own_axes() {
        let take = Skeleton::parse(ASF).unwrap().animate("# note\n:DEGREES\n1\nroot 1 0 0 0 0 0\narm 90\n").unwrap();
        assert_eq!(take.names, ["root", "arm", "arm_End"]);
        // The bone's X axis is world Y, which turns +Z into +X.
        assert!(take.frames[0][2].position.abs_diff_eq(Vec3::new(3.0, 0.0, 0.0), 1e-5));
    }

    #[test]
    fn a_stated_rate_is_kept() {
        let fps =
            |heading: &str| Skeleton::parse(ASF).unwrap().animate(&format!("{heading}\n1\narm 0")).map(|take| take.fps);
        assert_eq!([":SAMPLES-PER-SECOND 60", ":FULLY-SPECIFIED"].map(|heading| fps(heading).unwrap()), [60.0, 120.0]);
        assert!(fps(":samples-per-second 0").is_err());
    }

    #[test]
    fn faults_name_their_line() {
        let fault = |amc| Skeleton::parse(ASF).unwrap().animate(amc).unwrap_err().to_string();
        assert_eq!(fault("1\nleg 3\n"), "line 2: the skeleton has no bone \"leg\"");
        assert_eq!(fault("1\narm 3 4\n"), "line 2: 2 numbers for the 1 channels of arm");
        assert_eq!(fault("1\narm 3\n2\n"), "line 3: this frame lists 0 bones, but the first lists 1");
    }
}
