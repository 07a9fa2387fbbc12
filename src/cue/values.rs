//! Cues as values, for a program. They are checked as a cue file's are, when a shot is made from them.

use serde_json::{Map, Value, json};

/// The value of a key: a number, a name, a point such as `[1.0, 0.0, -2.0]`, or a list of those.
#[derive(Debug, Clone, PartialEq)]
pub struct Argument(Value);

impl Argument {
    /// The value of a key that has keys of its own, such as `hinge`.
    pub fn object<'a>(keys: impl IntoIterator<Item = (&'a str, Self)>) -> Self {
        Self(keys.into_iter().map(|(key, value)| (key, value.0)).collect())
    }
}

impl From<f64> for Argument {
    /// JSON would make `null` of what is not finite, which reads as no value at all.
    fn from(number: f64) -> Self {
        Self(if number.is_finite() { json!(number) } else { json!([number.to_string()]) })
    }
}

impl From<f32> for Argument {
    fn from(number: f32) -> Self {
        f64::from(number).into()
    }
}

impl From<i32> for Argument {
    fn from(number: i32) -> Self {
        Self(json!(number))
    }
}

impl From<&str> for Argument {
    fn from(name: &str) -> Self {
        Self(json!(name))
    }
}

impl<T: Into<Self>> From<Vec<T>> for Argument {
    fn from(items: Vec<T>) -> Self {
        Self(items.into_iter().map(|item| item.into().0).collect())
    }
}

impl<T: Into<Self>, const N: usize> From<[T; N]> for Argument {
    fn from(items: [T; N]) -> Self {
        Vec::from(items).into()
    }
}

/// One thing that the character does.
///
/// ```
/// let cue = lama::Cue::walk([1.0, 0.0, 2.0]).with("via", ["Door"]).with("facing", 90);
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Cue(Map<String, Value>);

impl Cue {
    pub(crate) fn new(kind: &str) -> Self {
        Self(Map::new()).with("do", kind)
    }

    /// Sets any key that a cue file takes for this kind of cue. A file's name is taken from the working folder.
    pub fn with(mut self, key: &str, value: impl Into<Argument>) -> Self {
        self.0.insert(key.to_owned(), value.into().0);
        self
    }

    pub(crate) fn to_json(&self) -> Value {
        Value::Object(self.0.clone())
    }
}

/// Where the character starts, and its cues in order. Points are in metres, with Y up.
#[derive(Debug, Clone, PartialEq)]
pub struct Cues {
    start: Value,
    cues: Vec<Cue>,
    fixed: Vec<String>,
}

impl Cues {
    /// Standing at a point or on a node, and facing +Z.
    pub fn starting_at(at: impl Into<Argument>) -> Self {
        Self { start: json!({"at": at.into().0}), cues: Vec::new(), fixed: Vec::new() }
    }

    /// Seated on a node, or lying on it if it is a bed.
    pub fn starting_on(node: &str) -> Self {
        Self { start: json!({"on": node}), cues: Vec::new(), fixed: Vec::new() }
    }

    /// Names a node that must not be moved, such as a door that stays shut.
    pub fn fixing(mut self, node: &str) -> Self {
        self.fixed.push(node.to_owned());
        self
    }

    /// The way that the character faces at the start: degrees, a point or the name of a node.
    pub fn facing(mut self, facing: impl Into<Argument>) -> Self {
        self.start["facing"] = facing.into().0;
        self
    }

    /// Adds a cue after the others.
    pub fn then(mut self, cue: Cue) -> Self {
        self.cues.push(cue);
        self
    }

    /// The text of a cue file. `heading` has its other keys.
    pub(crate) fn to_text(&self, heading: Value) -> String {
        format!("{}\n", self.to_json(heading))
    }

    pub(crate) fn to_json(&self, mut heading: Value) -> Value {
        if !self.fixed.is_empty() {
            heading["fixed"] = json!(self.fixed);
        }
        heading["start"] = self.start.clone();
        heading["cues"] = self.cues.iter().map(Cue::to_json).collect();
        heading
    }
}
