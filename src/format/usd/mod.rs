//! A USD stage as a glTF document, in metres with Y up, through the openusd crate.

mod guard;
mod shapes;
mod source;
mod stage;

use crate::error::{Error, Result};
use crate::format::file;
use crate::format::gltf::Document;
use std::fmt::Display;
use std::path::Path;

fn unreadable(cause: impl Display) -> Error {
    Error::input(format!("is not a readable USD file: {cause:#}"))
}

/// `bytes` are those of the file at `path`, from which the layers that it names are found.
pub(super) fn document(bytes: &[u8], path: &Path) -> Result<Document> {
    guard::check(bytes)?;
    let name = std::path::absolute(path).ok().and_then(|path| path.to_str().map(str::to_owned));
    let name = name.ok_or_else(|| Error::input("a USD file's path must be valid Unicode"))?;
    let read = || {
        let stage =
            openusd::usd::Stage::builder().resolver(guard::Resolver::default()).open(&name).map_err(unreadable)?;
        let mut document = stage::to_glb(&stage)?.into_document(file::folder_of(path))?;
        let layers = stage.layer_identifiers().into_iter().map(std::path::PathBuf::from);
        document
            .sources
            .extend(layers.filter(|layer| layer.is_file() && file::resolved(layer) != file::resolved(path)));
        Ok(document)
    };
    guard::without_panics(read).unwrap_or_else(|| Err(unreadable("it is damaged")))
}
