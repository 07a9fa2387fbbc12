//! The objects of an FBX file, as they are added and connected.

use super::record::Record;
use std::collections::BTreeMap;

/// Lengths are written in centimetres, as Maya, Mixamo and Unreal have them.
pub(super) const UNITS_PER_METRE: f32 = 100.0;
/// The number of the scene's root.
pub(super) const ROOT: i64 = 0;

#[derive(Default)]
pub(super) struct Objects {
    objects: Vec<Record>,
    connections: Vec<Record>,
}

impl Objects {
    /// `kind` is its record's name, its class and its subclass. Returns its number.
    pub fn add(&mut self, kind: [&'static str; 3], name: &str, fill: impl FnOnce(Record) -> Record) -> i64 {
        let number = 1_000 + self.objects.len() as i64;
        // These two bytes part a name from its class.
        let name = format!("{}\0\u{1}{}", name.replace(['\0', '\u{1}'], "_"), kind[1]);
        self.objects.push(fill(Record::new(kind[0]).field(number).field(name.as_str()).field(kind[2])));
        number
    }

    pub fn connect(&mut self, child: i64, parent: i64) {
        self.connections.push(Record::new("C").field("OO").field(child).field(parent));
    }

    pub fn drive(&mut self, child: i64, parent: i64, property: &str) {
        self.connections.push(Record::new("C").field("OP").field(child).field(parent).field(property));
    }

    pub fn into_records(self) -> [Record; 3] {
        let mut counts = BTreeMap::from([("GlobalSettings", 1)]);
        self.objects.iter().for_each(|object| *counts.entry(object.name).or_default() += 1);
        let definitions = Record::new("Definitions").set("Version", 100).set("Count", counts.values().sum::<i32>());
        let kinds = counts.into_iter().map(|(kind, count)| Record::new("ObjectType").field(kind).set("Count", count));
        [
            definitions.with(kinds),
            Record::new("Objects").with(self.objects),
            Record::new("Connections").with(self.connections),
        ]
    }
}
