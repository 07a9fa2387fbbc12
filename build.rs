//! Hashes the code and the built-in weights, so that no build reads what another has cached.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::Result;
use std::path::Path;

fn add(path: &Path, hasher: &mut DefaultHasher) -> Result<()> {
    if path.is_file() {
        std::fs::read(path)?.hash(hasher);
    } else if path.is_dir() {
        let mut inner = path.read_dir()?.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
        inner.sort();
        inner.iter().try_for_each(|own| add(own, hasher))?;
    }
    Ok(())
}

fn main() -> Result<()> {
    let mut hasher = DefaultHasher::new();
    std::env::var("TARGET").ok().hash(&mut hasher);
    for path in ["src", "mocap", "Cargo.toml", "Cargo.lock"].into_iter().filter(|own| Path::new(own).exists()) {
        println!("cargo::rerun-if-changed={path}");
        add(path.as_ref(), &mut hasher)?;
    }
    println!("cargo::rustc-env=LAMA_BUILD={:016x}", hasher.finish());
    Ok(())
}
