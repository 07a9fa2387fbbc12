//! A temporary folder with a small room in it, and the binary run from there.

use crate::joints::Joints;
use serde_json::Value;
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

/// A name, the lowest corner and the highest.
pub type Block = (&'static str, [f32; 3], [f32; 3]);

/// A chair that faces +Z with its seat at 0.45 m, a table in the way, and a pen with no way in.
pub const ROOM: [Block; 8] = [
    ("Floor", [-4.0, -0.1, -4.0], [4.0, 0.0, 4.0]),
    ("Chair", [-0.25, 0.0, -2.25], [0.25, 0.45, -1.78]),
    ("Chair", [-0.25, 0.45, -2.3], [0.25, 0.95, -2.22]),
    ("Table", [-0.6, 0.0, 0.0], [0.6, 0.9, 0.8]),
    ("Pen", [2.0, 0.0, 2.0], [4.0, 1.2, 2.1]),
    ("Pen", [2.0, 0.0, 2.0], [2.1, 1.2, 4.0]),
    ("Wardrobe", [-3.8, 0.0, -3.8], [-2.8, 2.1, -3.1]),
    ("Lamp", [3.0, 0.0, -3.2], [3.2, 1.7, -3.0]),
];

pub const SIT: &str = r#"{"do": "sit", "at": [0, 0.45, -2], "facing": 0}"#;

pub fn obj(blocks: &[Block]) -> String {
    let mut text = String::new();
    for (number, (name, low, high)) in blocks.iter().enumerate() {
        if number == 0 || blocks[number - 1].0 != *name {
            text += &format!("o {name}\n");
        }
        for corner in 0..8 {
            let [x, y, z] = [0, 1, 2].map(|axis| if corner >> axis & 1 == 0 { low[axis] } else { high[axis] });
            text += &format!("v {x} {y} {z}\n");
        }
        for face in [[1, 3, 4, 2], [5, 6, 8, 7], [1, 2, 6, 5], [3, 7, 8, 4], [1, 5, 7, 3], [2, 4, 8, 6]] {
            text += &format!("f {}\n", face.map(|corner| (corner + 8 * number).to_string()).join(" "));
        }
    }
    text
}

pub struct Sandbox(tempfile::TempDir);

impl Sandbox {
    /// With `room.obj`.
    pub fn new() -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        sandbox.write("room.obj", obj(&ROOM));
        sandbox
    }

    /// Also with `cues.json`, which starts across the table from the chair.
    pub fn with_cues(cues: &str) -> Self {
        let sandbox = Self::new();
        sandbox.set_cues(cues);
        sandbox
    }

    /// With these on the room's floor, in place of its own furniture.
    pub fn furnished(blocks: impl IntoIterator<Item = Block>, cues: &str) -> Self {
        let sandbox = Self::with_cues(cues);
        sandbox.write("room.obj", obj(&[ROOM[0]].into_iter().chain(blocks).collect::<Vec<Block>>()));
        sandbox
    }

    pub fn set_cues(&self, cues: &str) {
        self.write("cues.json", format!(r#"{{"start": {{"at": [0.2, 0, 2], "facing": 180}}, "cues": [{cues}]}}"#));
    }

    /// The motion of `cues.json` in `room.obj`, which must come with no warning.
    #[track_caller]
    pub fn clean_shot(&self, flags: &str) -> Joints {
        let (_, warnings) =
            succeed(&mut self.command(&format!("synth room.obj cues.json -o out.bvh --effort draft {flags}")));
        assert_eq!(warnings, "");
        Joints::read(&self.read("out.bvh"))
    }

    /// Starts a command, and kills it without warning as soon as a file has appeared.
    pub fn kill_once_there_is(&self, command: &mut Command, name: &str) {
        let mut child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        while !self.path(name).exists() {
            assert!(child.try_wait().unwrap().is_none(), "it ended without writing {name}");
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
        child.kill().and_then(|()| child.wait()).unwrap();
    }

    /// A line of `sh`, in which `lama` is the binary.
    #[cfg(unix)]
    pub fn shell(&self, line: &str) -> Command {
        let folder = std::path::Path::new(env!("CARGO_BIN_EXE_lama")).parent().unwrap();
        let mut command = Command::new("sh");
        command.args(["-ec", line]).current_dir(self.0.path()).env("LAMA_CACHE", self.path("cache"));
        command.env("PATH", format!("{}:{}", folder.display(), std::env::var("PATH").unwrap()));
        command
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_slice(&self.read(name)).unwrap()
    }

    /// `line` is split at spaces.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_lama"));
        command.args(line.split_whitespace()).current_dir(self.0.path()).env("LAMA_CACHE", self.path("cache"));
        command
    }

    /// What a command that must succeed prints.
    pub fn run(&self, line: &str) -> String {
        succeed(&mut self.command(line)).0
    }

    /// The message of a command that must fail with this status.
    pub fn refuse(&self, line: &str, status: i32) -> String {
        let (output, _, message) = finish(&mut self.command(line));
        assert_eq!(output.status.code(), Some(status), "{message}");
        message
    }
}

pub fn finish(command: &mut Command) -> (Output, String, String) {
    let output = command.output().unwrap();
    let [printed, message] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes).into_owned());
    (output, printed, message)
}

/// Standard output and standard error.
pub fn succeed(command: &mut Command) -> (String, String) {
    let (output, printed, message) = finish(command);
    assert!(output.status.success(), "{message}");
    (printed, message)
}

#[track_caller]
pub fn assert_mentions(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{part:?} is not in {text:?}");
    }
}

/// The position of the hips in each frame of a BVH file, as another project's reader sees it.
pub fn hips(bvh: &[u8]) -> Vec<[f32; 3]> {
    let bvh = bvh_anim::from_bytes(bvh).unwrap();
    bvh.frames().map(|frame| frame.as_slice()[..3].try_into().unwrap()).collect()
}

#[track_caller]
pub fn assert_near(found: [f32; 3], wanted: [f32; 3], tolerance: f32) {
    assert!((0..3).all(|axis| (found[axis] - wanted[axis]).abs() <= tolerance), "{found:?} is not {wanted:?}");
}
