//! The records that a binary FBX file is made of, and their bytes.

use crate::error::{Error, Result};
use fbxcel::low::FbxVersion;
use fbxcel::writer::v7400::binary::{FbxFooter, Writer};
use std::io::Cursor;

/// Autodesk's reader checks the last of these against the first two, by a rule that it does not publish. They are
/// the three that are known to go together.
const CREATION_TIME: &str = "1970-01-01 10:00:00:000";
const FILE_ID: u128 = 0x28b3_2aeb_b624_ccc2_bfc8_b02a_a92b_fcf1;
const FOOTER_ID: u128 = 0xfabc_ab09_d0c8_d466_b176_fb83_1cf7_267e;

#[derive(Debug, Clone)]
pub(super) enum Field {
    Int(i32),
    Long(i64),
    Real(f64),
    Text(String),
    Bytes(Vec<u8>),
    Ints(Vec<i32>),
    Longs(Vec<i64>),
    Floats(Vec<f32>),
    Reals(Vec<f64>),
}

macro_rules! fields {
    ($($kind:ty => $variant:ident),*) => {
        $(impl From<$kind> for Field {
            fn from(value: $kind) -> Self {
                Self::$variant(value.into())
            }
        })*
    };
}

fields!(i32 => Int, i64 => Long, f64 => Real, f32 => Real, &str => Text, Vec<u8> => Bytes);
fields!(Vec<i32> => Ints, Vec<i64> => Longs, Vec<f32> => Floats, Vec<f64> => Reals);

#[derive(Debug, Clone)]
pub(super) struct Record {
    pub name: &'static str,
    fields: Vec<Field>,
    children: Vec<Record>,
}

impl Record {
    pub fn new(name: &'static str) -> Self {
        Self { name, fields: Vec::new(), children: Vec::new() }
    }

    pub fn field(mut self, field: impl Into<Field>) -> Self {
        self.fields.push(field.into());
        self
    }

    /// With a child that has one field.
    pub fn set(self, name: &'static str, field: impl Into<Field>) -> Self {
        self.with([Self::new(name).field(field)])
    }

    pub fn with(mut self, children: impl IntoIterator<Item = Self>) -> Self {
        self.children.extend(children);
        self
    }

    pub fn properties(self, properties: impl IntoIterator<Item = Self>) -> Self {
        self.with([Self::new("Properties70").with(properties)])
    }

    fn write(&self, writer: &mut Writer<Cursor<Vec<u8>>>) -> fbxcel::writer::v7400::binary::Result<()> {
        let mut fields = writer.new_node(self.name)?;
        for field in &self.fields {
            match field {
                Field::Int(value) => fields.append_i32(*value),
                Field::Long(value) => fields.append_i64(*value),
                Field::Real(value) => fields.append_f64(*value),
                Field::Text(text) => fields.append_string_direct(text),
                Field::Bytes(bytes) => fields.append_binary_direct(bytes),
                Field::Ints(values) => fields.append_arr_i32_from_iter(None, values.iter().copied()),
                Field::Longs(values) => fields.append_arr_i64_from_iter(None, values.iter().copied()),
                Field::Floats(values) => fields.append_arr_f32_from_iter(None, values.iter().copied()),
                Field::Reals(values) => fields.append_arr_f64_from_iter(None, values.iter().copied()),
            }?;
        }
        self.children.iter().try_for_each(|child| child.write(writer))?;
        writer.close_node()
    }
}

/// One entry of a `Properties70`. `kind` is its type, its label and its flags.
pub(super) fn property<T: Into<Field>>(name: &str, kind: [&str; 3], values: impl IntoIterator<Item = T>) -> Record {
    let head = kind.into_iter().fold(Record::new("P").field(name), Record::field);
    values.into_iter().fold(head, Record::field)
}

/// A whole file of version 7.4, with these records after its header.
pub(super) fn to_bytes(records: &[Record]) -> Result<Vec<u8>> {
    let creator = concat!("lama ", env!("CARGO_PKG_VERSION"));
    let stamp = [
        ("Version", 1000),
        ("Year", 1970),
        ("Month", 1),
        ("Day", 1),
        ("Hour", 10),
        ("Minute", 0),
        ("Second", 0),
        ("Millisecond", 0),
    ];
    let stamp = stamp.into_iter().fold(Record::new("CreationTimeStamp"), |stamp, (name, value)| stamp.set(name, value));
    let header = [
        Record::new("FBXHeaderExtension")
            .set("FBXHeaderVersion", 1003)
            .set("FBXVersion", 7400)
            .set("EncryptionType", 0)
            .with([stamp])
            .set("Creator", creator),
        Record::new("FileId").field(FILE_ID.to_be_bytes().to_vec()),
        Record::new("CreationTime").field(CREATION_TIME),
        Record::new("Creator").field(creator),
    ];
    let write = || {
        let mut writer = Writer::new(Cursor::new(Vec::new()), FbxVersion::V7_4)?;
        header.iter().chain(records).try_for_each(|record| record.write(&mut writer))?;
        writer.finalize(&FbxFooter { unknown1: Some(&FOOTER_ID.to_be_bytes()), ..FbxFooter::default() })
    };
    write()
        .map(Cursor::into_inner)
        .map_err(|cause| Error::input(format!("it does not fit the 4 GiB of an FBX file: {cause}")))
}
