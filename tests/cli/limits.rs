//! Input past a limit is refused under a cap on memory and time, and a hostile system loses nothing.

use crate::sandbox::{SIT, Sandbox, assert_mentions, finish, succeed};
use serde_json::{Value, json};
use std::os::unix::process::ExitStatusExt;

fn gltf(more: Value) -> String {
    let mut json = json!({"asset": {"version": "2.0"}, "scenes": [{"nodes": [0]}], "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}],
        "accessors": [{"componentType": 5126, "type": "VEC3", "count": 3}]});
    more.as_object().unwrap().iter().for_each(|(key, value)| json[key] = value.clone());
    json.to_string()
}

#[test]
fn each_limit_is_a_quick_refusal() {
    let accessor = |count: u64| json!([{"componentType": 5126, "type": "VEC3", "count": count}]);
    let buffer = |uri: &str| gltf(json!({"buffers": [{"uri": uri, "byteLength": 36}]}));
    let deep: Vec<Value> = (0..300).map(|at| json!({"children": [at + 1]})).chain([json!({})]).collect();
    let shared = json!({"scenes": [{"nodes": (0..5000).collect::<Vec<u32>>()}], "nodes": vec![json!({"mesh": 0}); 5000], "accessors": accessor(3_000_000)});
    let packed = json!({"buffer": 0, "byteLength": 3, "byteStride": 12, "count": 100_000_000, "mode": "ATTRIBUTES"});
    let meshopt = json!({"buffers": [{"uri": "data:;base64,AAAA", "byteLength": 3}], "bufferViews": [{"buffer": 0, "byteLength": 3, "extensions": {"EXT_meshopt_compression": packed}}]});
    let bvh = |joints: &str, frames: &str| {
        format!(
            "HIERARCHY\nROOT a\n{{\nCHANNELS 1 Xposition\n{joints}}}\nMOTION\nFrames: {frames}\nFrame Time: 0.03\n0\n"
        )
    };
    let cues = |cue: &str, count: usize| {
        format!(r#"{{"start": {{"at": [0, 0, 2]}}, "cues": [{}]}}"#, vec![cue; count].join(","))
    };
    let cases: [(&str, String, &str); 19] = [
        ("a.gltf", gltf(json!({"accessors": accessor(4_000_000_000)})), "limit of 20000000 triangles"),
        ("a.gltf", gltf(shared), "limit of 20000000 triangles"),
        ("a.gltf", gltf(json!({"nodes": deep})), "deeper than the limit"),
        ("a.gltf", gltf(meshopt), "more than its data holds"),
        ("a.gltf", buffer("/dev/zero"), "not an ordinary file"),
        ("a.gltf", buffer("http://127.0.0.1:9/a.bin"), "not a local file"),
        ("a.ply", "ply\nformat ascii 1.0\nelement vertex 99999999999\nproperty float x\nproperty float y\nproperty float z\nend_header\n".into(), "ends here"),
        ("a.stl", "x".repeat(84), "declares 2021161080 triangles"),
        ("a.obj", "v 0 0 0\nv nan 0 0\n".into(), "line 2"),
        ("a.obj", "v 0 0 0\nv 1e9 0 0\nv 0 0 1\nf 1 2 3\n".into(), "100 km"),
        ("huge.obj", String::new(), "limit of 2 GiB"),
        ("a.bvh", bvh("", "4000000000"), "past the limit"),
        ("a.bvh", bvh(&"JOINT b\n{\n}\n".repeat(3000), "1"), "past the limit"),
        ("a.bvh", bvh("OFFSET inf 0 0\n", "1"), "line 5"),
        ("a.json", cues(SIT, 1001), "1 to 1000 cues"),
        ("a.json", cues(r#"{"do": "wait", "seconds": 3600}"#, 3), "limit of 7200 s"),
        ("a.json", cues(r#"{"do": "wait", "seconds": 1e999}"#, 1), "line 1"),
        ("a.json", "[".repeat(100_000), "line 1"),
        ("a.toml", "[sampler]\nscenes = ['room.obj']\nactions = ['sit']\ncount = 99999999999".into(), "limit of 1000000"),
    ];
    let sandbox = Sandbox::with_cues(SIT);
    for (name, text, cause) in cases {
        sandbox.write(name, text);
        if name == "huge.obj" {
            std::fs::File::create(sandbox.path(name)).unwrap().set_len(3 << 30).unwrap();
        }
        let command = match name.split_once('.').unwrap().1 {
            "bvh" => format!("eval room.obj {name}"),
            "json" => format!("synth room.obj {name} -o out.bvh"),
            "toml" => format!("batch {name} -o out"),
            _ => format!("synth {name} cues.json -o out.bvh"),
        };
        let (output, _, message) = finish(
            &mut sandbox.shell(&format!("ulimit -v 500000 || true; ulimit -t 5; exec lama {command} --threads 1")),
        );
        assert_eq!(output.status.code(), Some(2), "{name}: {message}");
        assert_mentions(&message, &[name, cause]);
    }
}

#[test]
fn a_full_disk_and_ctrl_c_leave_the_older_file_and_nothing_else() {
    let sandbox = Sandbox::with_cues(SIT);
    sandbox.write("out/shot.bvh", "older");
    let synth = "lama synth room.obj cues.json -o out/shot.bvh";
    let (output, _, message) =
        finish(&mut sandbox.shell(&format!("trap '' XFSZ; ulimit -f 8; exec {synth} --updates 0")));
    assert_eq!(output.status.code(), Some(2));
    assert_mentions(&message, &["shot.bvh", "cannot be written"]);

    // A job in the background ignores the signal, so it is the shell that becomes lama. The limit on processor time ends
    // a run that goes on, with another signal.
    let (output, _, message) = finish(
        &mut sandbox
            .shell(&format!("ulimit -t 20; (sleep 1; kill -INT $$) >/dev/null 2>&1 & exec {synth} --updates 100000")),
    );
    const SIGINT: i32 = 2;
    assert_eq!((output.status.signal(), message.as_str()), (Some(SIGINT), ""));
    assert_eq!(sandbox.read("out/shot.bvh"), b"older");
    assert_eq!(std::fs::read_dir(sandbox.path("out")).unwrap().count(), 1);
}

#[test]
fn a_closed_pipe_is_no_fault() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    assert_eq!(succeed(Sandbox::new().command("inspect room.obj").stdout(writer)).1, "");
}
