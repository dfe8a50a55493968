//! `spendcap keygen`.

use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde_json::json;
use spendcap_sdk::{Keypair, Signer};

use crate::context::Context;
use crate::failure::{Failure, Result};
use crate::input;

/// The arguments of `keygen`.
#[derive(clap::Args)]
pub struct Args {
    /// The file to write. It must not exist
    #[arg(long, short, value_name = "FILE")]
    outfile: PathBuf,
}

/// Writes a new key as the Solana CLI does.
pub fn run(ctx: &Context, args: Args) -> Result<()> {
    let path = input::expand_home(args.outfile);
    let name = path.display().to_string();
    if path.symlink_metadata().is_ok() {
        return Err(Failure::input("file_exists", format!("{name} exists, and is left as it is")));
    } else if !ctx.sends() {
        let result = json!({ "status": "simulated", "address": null, "path": name });
        ctx.emit(&result, || format!("Nothing was written. A new key would go to {name}."));
        return Ok(());
    }
    let keypair = Keypair::new();
    write_secret(&path, &json!(keypair.to_bytes()[..]).to_string())
        .map_err(|error| Failure::from(error).at(format_args!("cannot write {name}")))?;
    let address = keypair.pubkey().to_string();
    let result = json!({ "status": "created", "address": address, "path": name });
    ctx.emit(&result, || format!("Wrote a new key to {name}.\nAddress: {address}"));
    Ok(())
}

/// Creates a file that only its owner can read, from its first byte, and never replaces one.
fn write_secret(path: &Path, text: &str) -> io::Result<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let mut file = options.write(true).create_new(true).open(path)?;
    file.write_all(text.as_bytes())?;
    file.sync_all()
}
