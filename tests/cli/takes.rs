//! Takes as people have them: other names, several in a file, in place, at the wrong rate, or all in one style.

use crate::joints::Joints;
use crate::sandbox::{Sandbox, assert_mentions, assert_near, finish, hips, succeed};

/// A straight walk from the starter library, as its header and its rows.
fn walk(sandbox: &Sandbox) -> (String, Vec<Vec<f32>>) {
    sandbox.run("mocap export starter -o all");
    let text = String::from_utf8(sandbox.read("all/starter/walk-1.1-curve-0-in-1-left.bvh")).unwrap();
    let (header, motion) = text.split_once("MOTION").unwrap();
    let row = |line: &str| line.split(' ').map(|word| word.parse().unwrap()).collect();
    (header.to_owned(), motion.trim().lines().skip(2).map(row).collect())
}

fn bvh(header: &str, rows: &[Vec<f32>], fps: f32) -> String {
    let line = |row: &Vec<f32>| Vec::from_iter(row.iter().map(f32::to_string)).join(" ") + "\n";
    format!(
        "{header}MOTION\nFrames: {}\nFrame Time: {}\n{}",
        rows.len(),
        1.0 / fps,
        String::from_iter(rows.iter().map(line))
    )
}

fn exported(sandbox: &Sandbox, text: &str) -> Joints {
    sandbox.write("one/take.bvh", text);
    assert_eq!(succeed(&mut sandbox.command("mocap export one -o out")).1, "");
    Joints::read(&sandbox.read("out/take.bvh"))
}

#[test]
fn other_names_a_heel_and_decimal_commas_give_the_same_motion() {
    let sandbox = Sandbox::new();
    let (header, rows) = walk(&sandbox);
    let heel = |side: &str| format!("JOINT {side}Heel {{ OFFSET 0 -0.07 -0.05 CHANNELS 0 }} JOINT {side}ToeBase");
    let headers = [
        header.replace("tLeg", "tShin").replace("UpLeg", "Leg"),
        header.replace("JOINT LeftToeBase", &heel("Left")).replace("JOINT RightToeBase", &heel("Right")),
        header.replace("Left", "Lt").replace("Right", "Left").replace("Lt", "Right"),
        header
            .split("JOINT ")
            .enumerate()
            .map(
                |(at, part)| {
                    if at == 0 { part.into() } else { format!("JOINT j{at}{}", &part[part.find('\n').unwrap()..]) }
                },
            )
            .collect(),
    ];
    let plain = exported(&sandbox, &bvh(&header, &rows, 30.0));
    for text in
        headers.map(|header| bvh(&header, &rows, 30.0)).into_iter().chain([bvh(&header, &rows, 30.0).replace('.', ",")])
    {
        let other = exported(&sandbox, &text);
        for (frame, joint) in
            (0..plain.len()).flat_map(|frame| ["LeftLeg", "RightToeBase", "LeftHand"].map(|joint| (frame, joint)))
        {
            assert_near(other.at(frame, joint), plain.at(frame, joint), 0.01);
        }
    }
}

#[test]
fn a_walk_in_place_travels_and_each_actor_is_a_take_of_which_a_still_one_is_no_walk() {
    let sandbox = Sandbox::new();
    let (header, rows) = walk(&sandbox);
    let in_place: Vec<Vec<f32>> = rows.iter().map(|row| [&[0.0, row[1], 0.0], &row[3..]].concat()).collect();
    let (recovered, last) = (exported(&sandbox, &bvh(&header, &in_place, 30.0)), rows.len() - 1);
    assert!((recovered.at(last, "Hips")[2] / (rows[last][2] - rows[0][2]) - 1.0).abs() < 0.03);

    let both: Vec<Vec<f32>> = rows.iter().map(|row| [&rows[0][..], row].concat()).collect();
    sandbox.write("one/take.bvh", bvh(&(header.clone() + &header.replace("HIERARCHY", "")), &both, 30.0));
    let listing = sandbox.run("mocap inspect one");
    let lines: Vec<&str> = listing.lines().collect();
    assert!(
        !lines[1].contains("walk") && lines[3].contains("walk 0-") && lines[4].contains("2 takes read"),
        "{listing}"
    );
}

#[test]
fn a_take_that_is_too_fast_and_a_library_that_adds_nothing_are_said_to_be() {
    let sandbox = Sandbox::with_cues(r#"{"do": "wait", "seconds": 0.1}"#);
    let (header, rows) = walk(&sandbox);
    sandbox.write("fast/take.bvh", bvh(&header, &rows, 60.0));
    for _read_and_then_cached in 0..2 {
        assert_mentions(
            &succeed(&mut sandbox.command("mocap inspect fast")).1,
            &["take.bvh", "too fast for gravity", "library.toml"],
        );
    }
    sandbox.write("still/take.bvh", bvh(&header, &vec![vec![0.0; rows[0].len()]; 60], 30.0));
    assert_mentions(
        &succeed(&mut sandbox.command("synth room.obj cues.json -o out.bvh --mocap still")).1,
        &["still: it adds nothing"],
    );
    sandbox.write("torn/take.bvh", "HIERARCHY");
    let (output, _, message) = finish(&mut sandbox.command("mocap export torn -o out"));
    assert!(output.status.code() == Some(2) && message.contains("no take that can be read"), "{message}");
}

#[test]
fn a_folder_of_one_stylised_walk_is_walked() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "cues.json",
        r#"{"start": {"at": [-1.8, 0, 3.2], "facing": 180}, "cues": [{"do": "walk", "to": [-1.8, 0, -3]}]}"#,
    );
    let (header, mut rows) = walk(&sandbox);
    // A sleepwalker with high steps: the arms are out in front, and the knees are more bent.
    let column =
        |joint: &str| 6 + 3 * header[..header.find(&format!("JOINT {joint}\n")).unwrap()].matches("JOINT").count();
    for row in &mut rows {
        for (side, sign) in [("Left", 1.0), ("Right", -1.0)] {
            row[column(&format!("{side}Arm"))..][..3].copy_from_slice(&[0.0, 0.0, -80.0 * sign]);
            row[column(&format!("{side}Leg")) + 1] *= 1.4;
        }
    }
    let own = exported(&sandbox, &bvh(&header, &rows, 30.0));
    assert_mentions(&sandbox.run("mocap inspect one"), &["styled walk 0-"]);
    sandbox.run("synth room.obj cues.json -o out.bvh --effort draft --mocap one");
    let (shot, path) = (Joints::read(&sandbox.read("out.bvh")), hips(&sandbox.read("out.bvh")));
    let steady: Vec<usize> = (0..shot.len()).filter(|frame| path[*frame][2].abs() < 1.5).collect();
    assert!((0..shot.len()).all(|frame| shot.at(frame, "LeftHand")[1] > path[frame][1] + 0.3));
    let deepest = |motion: &Joints, frames: &[usize]| {
        frames.iter().map(|frame| motion.knee_bend(*frame, "Left")).fold(0.0, f32::max)
    };
    let (wanted, found) = (deepest(&own, &Vec::from_iter(0..own.len())), deepest(&shot, &steady));
    assert!(found > 0.9 * wanted, "{found} of {wanted} degrees");
}
