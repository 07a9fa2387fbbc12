//! Reads Biovision Hierarchy files. Position channels replace a joint's OFFSET, unless they are plainly meant to add to it.

use super::text::{number, quoted, triple};
use crate::anim::take::{Take, Transform};
use crate::anim::{Quat, Vec3};
use crate::error::{Error, Result};

#[derive(Clone, Copy)]
enum Channel {
    Position(usize),
    Rotation(usize),
}

#[derive(Default)]
struct Hierarchy {
    names: Vec<String>,
    parents: Vec<Option<usize>>,
    offsets: Vec<Vec3>,
    /// Each column of the motion: its joint and meaning.
    columns: Vec<(usize, Channel)>,
}

type Lines<'a> = dyn Iterator<Item = (usize, &'a str)> + 'a;

pub(super) fn parse(text: &str) -> Result<Take> {
    let mut lines = (1..).zip(text.lines().map(str::trim)).filter(|(_, line)| !line.is_empty());
    let hierarchy = hierarchy(&mut lines)?;
    let (count_line, declared) = heading(&mut lines, "Frames")?;
    let (time_line, frame_time) = heading(&mut lines, "Frame Time")?;
    let fps = 1.0 / frame_time;
    if !super::FRAME_RATES.contains(&fps) {
        return Err(Error::at_line(time_line, format!("a frame time of {frame_time} s is not plausible")));
    }
    super::check_take_size(declared as usize, hierarchy.names.len())?;
    let mut frames = Vec::new();
    let mut adds = None;
    for (line, row) in lines.take(declared as usize + 2) {
        let values = row.split_whitespace().map(|word| number(word, line)).collect::<Result<Vec<f32>>>()?;
        if values.len() != hierarchy.columns.len() {
            let (found, wanted) = (values.len(), hierarchy.columns.len());
            return Err(Error::at_line(line, format!("{found} numbers for {wanted} channels")));
        }
        frames.push(hierarchy.frame(&values, *adds.get_or_insert_with(|| hierarchy.adds_positions(&values))));
    }
    // Exporters are often off by one; a larger difference means a damaged file.
    if frames.is_empty() || frames.len().abs_diff(declared as usize) > 1 {
        let found = if frames.len() > declared as usize { "more".into() } else { frames.len().to_string() };
        return Err(Error::at_line(count_line, format!("{declared} frames are declared, but {found} follow")));
    }
    Ok(Take { names: hierarchy.names, parents: hierarchy.parents, fps, frames })
}

/// The line and value of `label: value`.
fn heading(lines: &mut Lines, label: &str) -> Result<(usize, f32)> {
    let (line, text) = lines.next().ok_or_else(|| Error::input(format!("ends before \"{label}:\"")))?;
    let squeezed = |words: &str| words.split_whitespace().collect::<String>().to_lowercase();
    match text.split_once(':') {
        Some((name, value)) if squeezed(name) == squeezed(label) => Ok((line, number(value.trim(), line)?)),
        _ => Err(Error::at_line(line, format!("expected \"{label}:\", found {}", quoted(text)))),
    }
}

fn hierarchy(lines: &mut Lines) -> Result<Hierarchy> {
    let mut found = Hierarchy::default();
    let mut open: Vec<usize> = Vec::new();
    for (line, text) in lines {
        let spaced = text.replace('{', " { ").replace('}', " } ");
        let mut words = spaced.split_whitespace().peekable();
        while let Some(word) = words.next() {
            let misplaced = || Error::at_line(line, format!("{} is out of place in a BVH hierarchy", quoted(word)));
            match (word.to_lowercase().as_str(), open.last().copied()) {
                ("hierarchy", None) => {}
                (keyword @ "root", parent @ None) | (keyword @ ("joint" | "end"), parent @ Some(_)) => {
                    let name = std::iter::from_fn(|| words.next_if(|word| *word != "{")).collect::<Vec<_>>().join(" ");
                    let owner = parent.filter(|_| keyword == "end");
                    found.names.push(owner.map_or(name, |owner| format!("{}_End", found.names[owner])));
                    found.parents.push(parent);
                    found.offsets.push(Vec3::ZERO);
                    super::check_take_size(1, found.names.len())?;
                }
                ("{", _) => open.push(found.names.len().checked_sub(1).ok_or_else(misplaced)?),
                ("}", Some(_)) => drop(open.pop()),
                ("offset", Some(joint)) => found.offsets[joint] = triple(&mut words, line)?.into(),
                ("channels", Some(joint)) => {
                    for _ in 0..number(words.next().unwrap_or_default(), line)? as usize {
                        found.columns.push((joint, channel(words.next().unwrap_or_default(), line)?));
                    }
                }
                ("motion", None) if !found.columns.is_empty() => return Ok(found),
                _ => return Err(misplaced()),
            }
        }
    }
    Err(Error::input("ends before its MOTION section"))
}

fn channel(word: &str, line: usize) -> Result<Channel> {
    let name = word.to_lowercase();
    match name.split_at_checked(1).and_then(|(axis, kind)| Some(("xyz".find(axis)?, kind))) {
        Some((axis, "position")) => Ok(Channel::Position(axis)),
        Some((axis, "rotation")) => Ok(Channel::Rotation(axis)),
        _ => Err(Error::at_line(line, format!("{} is not a channel", quoted(word)))),
    }
}

impl Hierarchy {
    /// Some exporters give every joint position channels, and leave them near zero.
    fn adds_positions(&self, values: &[f32]) -> bool {
        let (mut given, mut at_rest) = (0.0, 0.0);
        for (&(joint, channel), value) in self.columns.iter().zip(values) {
            if let (Channel::Position(axis), Some(_)) = (channel, self.parents[joint]) {
                (given, at_rest) = (given + value.abs(), at_rest + self.offsets[joint][axis].abs());
            }
        }
        given < 0.3 * at_rest
    }

    fn frame(&self, values: &[f32], adds: bool) -> Vec<Transform> {
        let at_rest = |offset: &Vec3| Transform { position: *offset, ..Transform::IDENTITY };
        let mut local: Vec<Transform> = self.offsets.iter().map(at_rest).collect();
        for (&(joint, channel), &value) in self.columns.iter().zip(values) {
            match channel {
                Channel::Position(axis) if adds => local[joint].position[axis] += value,
                Channel::Position(axis) => local[joint].position[axis] = value,
                Channel::Rotation(axis) => {
                    local[joint].rotation *= Quat::from_axis_angle(Vec3::AXES[axis], value.to_radians());
                }
            }
        }
        Take::to_world(&self.parents, local)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ARM: &str = "HIERARCHY\nROOT rig:Upper Arm\n{\nOFFSET 9 9 9\n\
        CHANNELS 5 Xposition Yposition Zposition Zrotation Xrotation\n\
        End site {\nOFFSET 0 2 0\n}\n}\nMOTION\nFrames: 2\nFrame Time: 0.02\n1 0 0 0 0\n1 0 0 90 45\n";

    #[test]
    fn positions_replace_offsets_and_rotations_apply_in_order() {
        let take = parse(ARM).unwrap();
        assert_eq!(take.names, ["rig:Upper Arm", "rig:Upper Arm_End"]);
        assert_eq!(take.fps, 50.0);
        assert_eq!(take.frames[0][1].position, Vec3::new(1.0, 2.0, 0.0));
        let root_two = std::f32::consts::SQRT_2;
        assert!(take.frames[1][1].position.abs_diff_eq(Vec3::new(1.0 - root_two, 0.0, root_two), 1e-5));
    }

    #[test]
    fn faults_name_their_line() {
        let fault = |from, to| parse(&ARM.replace(from, to)).unwrap_err().to_string();
        assert_eq!(fault("90 45", "90"), "line 14: 4 numbers for 5 channels");
        assert_eq!(fault("90 45", "90 NaN"), "line 14: \"NaN\" is not a finite number");
        assert_eq!(fault("Frames: 2", "Frames: 9"), "line 11: 9 frames are declared, but 2 follow");
        assert!(fault("Frames: 2", "Frames: 4000000000").contains("past the limit"));
    }

    #[test]
    fn a_file_cut_before_its_first_frame_ends_is_refused() {
        let first_frame = ARM.find("1 0 0 0 0").unwrap() + 9;
        assert!((0..first_frame).all(|length| parse(&ARM[..length]).is_err()));
    }
}
