//! Which build of the program the chain runs.

use std::borrow::Cow;
use std::env;
use std::path::{Path, PathBuf};

use crate::{Error, Result};

pub(crate) const ELF_MAGIC: &[u8] = b"\x7fELF";

/// A link to the committed artifact, which `cargo package` follows.
const BUILT_IN: &[u8] = include_bytes!("../spendcap.so");

/// The ELF at `SPENDCAP_PROGRAM`, or the built-in one.
pub(crate) fn elf() -> Result<Cow<'static, [u8]>> {
    let Some(named) = env::var_os("SPENDCAP_PROGRAM").filter(|it| !it.is_empty()) else {
        return Ok(Cow::Borrowed(BUILT_IN));
    };
    let path = locate(named.into());
    match std::fs::read(&path) {
        Ok(elf) if elf.starts_with(ELF_MAGIC) => Ok(Cow::Owned(elf)),
        Ok(_) => Err(Error::Program { path, reason: "it is not an ELF file".into() }),
        Err(error) => Err(Error::Program { path, reason: error.to_string() }),
    }
}

/// Cargo runs each crate's tests in that crate's folder, so under cargo a relative path that is
/// not found is looked for from the top of the checkout.
fn locate(path: PathBuf) -> PathBuf {
    let from_top = env::var_os("CARGO_MANIFEST_DIR").and_then(|folder| {
        let top = Path::new(&folder).ancestors().find(|it| it.join("Cargo.lock").exists())?;
        Some(top.join(&path))
    });
    from_top.filter(|_| !path.exists()).unwrap_or(path)
}
