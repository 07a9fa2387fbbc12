//! Characters that the tests make.

use serde_json::{Value, json};

/// A skeleton in an A-pose, in centimetres with Z up, under an armature node that mends both. It has a twist bone in
/// each forearm, and a finger. `name` is given our name for a joint, and its side or nothing.
pub fn rig(height: f32, name: impl Fn(&str, &str, usize) -> String) -> String {
    rig_with_arms(height, 1.0, name)
}

/// The same, with the upper arms and the forearms longer by a factor.
pub fn rig_with_arms(height: f32, arms: f32, name: impl Fn(&str, &str, usize) -> String) -> String {
    let mut nodes: Vec<Value> = vec![
        json!({"name": "Armature", "rotation": [-0.5_f32.sqrt(), 0, 0, 0.5_f32.sqrt()], "scale": [0.01, 0.01, 0.01]}),
    ];
    let mut chain = |mut parent: usize, side: &str, joints: &[(&str, [f32; 3])]| {
        for (joint, [x, y, z]) in joints {
            let (number, x) = (nodes.len(), if side == "Right" { -x } else { *x });
            nodes.push(json!({"name": name(joint, side, number), "translation": ([x, -z, *y].map(|share| share * 100.0 * height / 1.75))}));
            nodes[parent]["children"] = json!(
                [nodes[parent]["children"].as_array().cloned().unwrap_or_default(), vec![json!(number)]].concat()
            );
            parent = number;
        }
    };
    let trunk = [
        ("Hips", [0.0, 0.98, 0.0]),
        ("Spine", [0.0, 0.1, 0.0]),
        ("Chest", [0.0, 0.22, 0.0]),
        ("Neck", [0.0, 0.2, 0.0]),
    ];
    chain(0, "", &[&trunk[..], &[("Head", [0.0, 0.1, 0.0]), ("Top", [0.0, 0.15, 0.0])]].concat());
    let longer = |metres: f32| metres * arms;
    for side in ["Left", "Right"] {
        let upper =
            [("Collar", [0.04, 0.14, 0.0]), ("Arm", [0.15, 0.0, 0.0]), ("ForeArm", [0.19, -0.19, 0.0].map(longer))];
        let lower = [
            ("Twist", [0.08, -0.08, 0.01].map(longer)),
            ("Hand", [0.08, -0.08, 0.01].map(longer)),
            ("Index", [0.07, -0.07, 0.0]),
            ("Nail", [0.04, -0.04, 0.0]),
        ];
        chain(3, side, &[&upper[..], &lower].concat());
        chain(
            1,
            side,
            &[
                ("UpLeg", [0.1, -0.06, 0.0]),
                ("Leg", [0.0, -0.43, 0.0]),
                ("Foot", [0.0, -0.41, 0.0]),
                ("Toe", [0.0, -0.06, 0.14]),
            ],
        );
    }
    let joints: Vec<usize> = (1..nodes.len()).collect();
    json!({"asset": {"version": "2.0"}, "scenes": [{"nodes": [0]}], "nodes": nodes, "skins": [{"joints": joints}]})
        .to_string()
}
