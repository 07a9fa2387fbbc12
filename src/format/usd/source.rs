//! What a prim says, as plain values.

use super::unreadable;
use crate::anim::{Quat, Vec3};
use crate::error::{Error, Result};
use openusd::schemas::geom::{Imageable, Xformable};
use openusd::sdf::Value;
use openusd::usd::{Prim, SchemaBase, SchemaKind, TimeCode};

/// A prim of any kind, as it is at a time code.
pub(super) struct Source {
    pub prim: Prim,
    pub time: f64,
}

impl SchemaBase for Source {
    const KIND: SchemaKind = SchemaKind::AbstractTyped;

    fn prim(&self) -> &Prim {
        &self.prim
    }
}

impl Imageable for Source {}
impl Xformable for Source {}

impl Source {
    pub fn value(&self, name: &str) -> Result<Option<Value>> {
        self.prim.attribute(name).get_at::<Value>(TimeCode::from(self.time)).map_err(unreadable)
    }

    fn text(&self, name: &str) -> Result<Option<String>> {
        Ok(self.value(name)?.and_then(|own| own.cast().ok()))
    }

    fn list<T>(&self, name: &str, convert: impl Fn(Value) -> Option<Vec<T>>) -> Result<Vec<T>> {
        self.value(name)?.map_or(Ok(Vec::new()), |own| {
            convert(own).ok_or_else(|| Error::input(format!("its {name} are of the wrong type")))
        })
    }

    pub fn vectors(&self, name: &str) -> Result<Vec<Vec3>> {
        self.list(name, |own| match own {
            Value::Vec3f(own) => Some(vec![Vec3::new(own.x, own.y, own.z)]),
            list => Some(
                list.cast::<Vec<openusd::gf::Vec3f>>().ok()?.iter().map(|own| Vec3::new(own.x, own.y, own.z)).collect(),
            ),
        })
    }

    pub fn integers(&self, name: &str) -> Result<Vec<i64>> {
        self.list(name, |own| match own {
            Value::IntVec(list) => Some(list.into_iter().map(i64::from).collect()),
            Value::Int64Vec(list) => Some(list),
            _ => None,
        })
    }

    pub fn rotations(&self, name: &str) -> Result<Vec<Quat>> {
        self.list(name, |own| match own {
            Value::QuatfVec(list) => Some(list.iter().map(|own| Quat::from_xyzw(own.x, own.y, own.z, own.w)).collect()),
            Value::QuathVec(list) => {
                Some(list.iter().map(|own| Quat::from_array([own.x, own.y, own.z, own.w].map(f32::from))).collect())
            }
            _ => None,
        })
    }

    pub fn targets(&self, name: &str) -> Result<Vec<Self>> {
        let paths = self.prim.relationship(name).targets().map_err(unreadable)?;
        Ok(paths.into_iter().map(|path| self.other(self.prim.stage().prim(path))).collect())
    }

    pub fn other(&self, prim: Prim) -> Self {
        Self { prim, time: self.time }
    }

    pub fn children(&self) -> Result<Vec<Self>> {
        Ok(self.prim.children().map_err(unreadable)?.into_iter().map(|child| self.other(child)).collect())
    }

    /// USD's rows are glTF's columns.
    pub fn matrix(&self, time: f64) -> Result<[f64; 16]> {
        self.local_to_parent_transform(time).map(|own| own.0).map_err(unreadable)
    }

    /// As a render shows it.
    pub fn is_shown(&self) -> Result<bool> {
        let is_there = || Ok(self.prim.is_active()? && self.prim.is_defined()? && !self.prim.is_abstract()?);
        Ok(is_there().map_err(|cause: Box<dyn std::error::Error>| unreadable(cause))?
            && self.text("visibility")?.as_deref() != Some("invisible")
            && !matches!(self.text("purpose")?.as_deref(), Some("guide" | "proxy")))
    }

    /// That of the material that it is bound to, or else its own.
    pub fn colour(&self) -> Result<Option<Vec3>> {
        let shaders =
            self.targets("material:binding")?.iter().flat_map(Self::children).flatten().collect::<Vec<Self>>();
        let mut colours =
            shaders.iter().map(|own| own.vectors("inputs:diffuseColor")).chain([self.vectors("primvars:displayColor")]);
        Ok(colours.find_map(|own| own.ok()?.first().copied()))
    }

    /// Blender keeps a name that USD cannot spell beside it, and gives an object's mesh a prim of its own.
    pub fn name(&self) -> Result<Option<String>> {
        let is_data = self.value("userProperties:blender:data_name")?.is_some();
        let own = self.prim.path().as_str().rsplit('/').next().filter(|_| !is_data).map(str::to_owned);
        Ok(self.text("userProperties:blender:object_name")?.or(own))
    }
}
