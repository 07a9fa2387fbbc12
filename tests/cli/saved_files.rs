//! Files as people save them give the result that a clean one does.

use crate::sandbox::{ROOM, SIT, Sandbox, assert_mentions, assert_near, finish, hips, obj, succeed};
use serde_json::{Value, json};

fn encodings(text: &str) -> [Vec<u8>; 5] {
    let utf16 = |bytes: fn(u16) -> [u8; 2]| format!("\u{FEFF}{text}").encode_utf16().flat_map(bytes).collect();
    let latin1 = text.chars().map(|letter| letter as u8).collect();
    [
        format!("\u{FEFF}{text}").into(),
        text.replace('\n', "\r\n").into(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        latin1,
    ]
}

#[test]
fn cue_files_and_recipes_are_read_however_they_were_typed() {
    let sandbox = Sandbox::with_cues(SIT);
    let shot = || (sandbox.run("synth room.obj cues.json -o out.bvh --updates 0"), sandbox.read("out.bvh")).1;
    let wanted = shot();
    let typed = r#"// Café scene
        {"Start": {"AT": [0.2, -2, 0,], "facing": 180,}, /* "a" */ "axes": "Blender", "$schema": "http://a//b",
         "cues": [{"Do": "SIT", "at": [0, 2, 0.45], "facing": 0, "seconds": null}, # last
        ],}"#;
    for bytes in encodings(typed) {
        sandbox.write("cues.json", bytes);
        assert!(shot() == wanted);
    }
    for bytes in
        encodings("# Café\nUpdates = 0\n[[Shots]]\nNAME = 'a'\nscene = 'room.obj'\nCues = 'cues.json'\nseed = 0\n")
    {
        sandbox.write("list.toml", bytes);
        sandbox.run("batch list.toml -o out");
        assert!(sandbox.read("out/a.bvh") == wanted);
    }
}

#[test]
fn a_take_is_read_however_it_was_exported() {
    let sandbox = Sandbox::new();
    sandbox.run("mocap export starter -o all");
    let plain = String::from_utf8(sandbox.read("all/starter/sit-0.38-by-45-left.bvh")).unwrap();
    let read = |bytes: &[u8]| {
        sandbox.write("one/take.bvh", bytes);
        assert_eq!(succeed(&mut sandbox.command("mocap export one -o read")).1, "");
        crate::joints::Joints::read(&sandbox.read("read/take.bvh"))
    };
    let wanted = read(plain.as_bytes());
    let (header, motion) = plain.split_once("Frames: ").unwrap();
    let (count, rest) = motion.split_once('\n').unwrap();
    let (time, rows) = rest.split_once('\n').unwrap();
    let one_more = count.parse::<usize>().unwrap() + 1;
    let at_rest = vec!["0"; 69].join(" ");
    let six_channels = |row: &str| {
        let values: Vec<&str> = row.split(' ').collect();
        values[..6].join(" ")
            + &values[6..].chunks(3).map(|angles| format!(" 0 0 0 {}", angles.join(" "))).collect::<String>()
            + "\n"
    };
    let variants = [
        plain.to_lowercase(),
        plain.to_uppercase(),
        plain.replace("JOINT ", "JOINT Rig é:").replace("Left", "Left ").replace("Right", "Right "),
        format!("{header}Frames: {one_more}\n{rest}"),
        format!("{header}Frames: {one_more}\n{time}\n{at_rest}\n{rows}"),
        format!(
            "{}Frames: {count}\n{time}\n{}",
            header.replace("CHANNELS 3", "CHANNELS 6 Xposition Yposition Zposition"),
            rows.lines().map(six_channels).collect::<String>()
        ),
    ];
    for bytes in encodings(&variants[2]).into_iter().chain(variants.map(String::into_bytes)) {
        let found = read(&bytes);
        assert_eq!(found.len(), wanted.len());
        ["LeftHand", "RightFoot", "Head"]
            .iter()
            .for_each(|joint| assert_near(found.at(40, joint), wanted.at(40, joint), 1e-4));
    }
}

/// The room's triangles, each corner taken through `place`.
fn triangles(place: impl Fn([f64; 3]) -> [f64; 3]) -> Vec<[[f64; 3]; 3]> {
    let text = obj(&ROOM);
    let numbers = |kind: &'static str| {
        text.lines()
            .filter_map(move |line| line.strip_prefix(kind))
            .map(|line| line.split(' ').map(|word| word.parse().unwrap()).collect::<Vec<f64>>())
    };
    let corners: Vec<[f64; 3]> = numbers("v ").map(|xyz| place([xyz[0], xyz[1], xyz[2]])).collect();
    numbers("f ")
        .flat_map(|face| [[0, 1, 2], [0, 2, 3], [0, 0, 1]].map(|three| three.map(|at| corners[face[at] as usize - 1])))
        .collect()
}

fn stl(triangles: &[[[f64; 3]; 3]]) -> String {
    let facet = |corners: &[[f64; 3]; 3]| {
        format!(
            "facet normal 0 0 0\nouter loop\n{}endloop\nendfacet\n",
            corners.map(|[x, y, z]| format!("vertex {x} {y} {z}\n")).concat()
        )
    };
    format!("solid room\n{}endsolid room\n", triangles.iter().map(facet).collect::<String>())
}

#[test]
fn a_scene_that_is_moved_and_turned_with_its_cues_still_gives_a_clean_shot() {
    let sandbox = Sandbox::new();
    for (degrees, shift) in
        [(37.0, [3.0, -7.5, 1.0]), (-122.0, [60.0, 31.0, -45.0]), (200.0, [512_345.6, 412.0, -5_401_234.5_f64])]
    {
        let (sin, cos) = f64::to_radians(degrees).sin_cos();
        let place = |[x, y, z]: [f64; 3]| [cos * x + sin * z + shift[0], y + shift[1], cos * z - sin * x + shift[2]];
        // As a CAD tool has it: in millimetres, with Z up, and with triangles that have no area.
        let as_cad = |[x, y, z]: [f64; 3]| [1e3 * x, -1e3 * z, 1e3 * y];
        sandbox.write("room.stl", stl(&triangles(|point| as_cad(place(point)))));
        let sheet = |seat: [f64; 3]| {
            let cues = json!([{"do": "sit", "at": place(seat), "facing": degrees}]);
            json!({"scene": {"up": "z", "units": "mm"}, "start": {"at": place([0.2, 0.0, 2.0])}, "cues": cues})
                .to_string()
        };
        sandbox.write("cues.json", sheet([0.0, 0.45, -2.0]));
        assert_eq!(succeed(&mut sandbox.command("synth room.stl cues.json -o out.bvh --effort draft")).1, "");
        let text = String::from_utf8(sandbox.read("out.bvh")).unwrap();
        let end = text.lines().last().unwrap().split(' ').map(|word| word.parse::<f64>().unwrap());
        assert!(end.zip(place([0.0, 0.55, -2.0])).all(|(found, wanted)| (found - wanted).abs() < 0.005));

        sandbox.write("cues.json", sheet([-2.1, 0.5, 0.0]));
        let [x, y, z] = place([-2.1, 0.5, 0.0]);
        assert_mentions(
            &sandbox.refuse("synth room.stl cues.json -o out.bvh", 1),
            &[&format!("[{x:.2}, {y:.2}, {z:.2}] is no seat")],
        );
    }
}

#[test]
fn binary_stl_reads_as_text_does() {
    let (sandbox, triangles) = (Sandbox::new(), triangles(|point| point));
    let facet = |corners: &[[f64; 3]; 3]| {
        [
            vec![0; 12],
            corners.as_flattened().iter().flat_map(|value| (*value as f32).to_le_bytes()).collect(),
            vec![0; 2],
        ]
        .concat()
    };
    sandbox.write(
        "binary.stl",
        [
            format!("{:80}", "solid").into_bytes(),
            (triangles.len() as u32).to_le_bytes().into(),
            triangles.iter().flat_map(facet).collect(),
        ]
        .concat(),
    );
    sandbox.write("text.stl", stl(&triangles));
    let [binary, text] = ["binary", "text"]
        .map(|name| serde_json::from_str::<Value>(&sandbox.run(&format!("inspect {name}.stl --json"))).unwrap());
    assert!(
        ["triangles", "bounds", "floors"].iter().all(|key| binary[key] == text[key])
            && binary["triangles"] == triangles.len()
    );
}

#[test]
fn furniture_with_no_floor_gets_one() {
    let sandbox = Sandbox::with_cues(SIT);
    sandbox.write("room.obj", obj(&ROOM[1..]));
    let (_, _, note) = finish(&mut sandbox.command("synth room.obj cues.json -o out.bvh --effort draft"));
    assert_eq!(note, "warning: the scene has no floor, so one is taken to lie under the start\n");
    assert_near(*hips(&sandbox.read("out.bvh")).last().unwrap(), [0.0, 0.55, -2.0], 0.01);
}
