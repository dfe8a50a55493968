//! Running other programs.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{ensure, Context, Result};
use serde_json::Value;

/// The top of the checkout.
pub fn root() -> PathBuf {
    // Read at run time too, because checkouts can share one target folder.
    let manifest = std::env::var("CARGO_MANIFEST_DIR");
    let manifest = manifest.as_deref().unwrap_or(env!("CARGO_MANIFEST_DIR"));
    Path::new(manifest).ancestors().nth(1).unwrap_or(Path::new(".")).to_owned()
}

/// Cargo, at the top of the checkout.
pub fn cargo() -> Command {
    let mut command = Command::new("cargo");
    command.current_dir(root());
    // Build scripts watch some of these, and would rebuild for a cargo that inherits ours.
    for (name, _) in std::env::vars_os() {
        let ours =
            |name: &str| name.starts_with("CARGO_PKG_") || name.starts_with("CARGO_MANIFEST_");
        if name.to_str().is_some_and(ours) {
            command.env_remove(name);
        }
    }
    command
}

/// Runs a command, and fails if it does.
pub fn run(command: &mut Command) -> Result<()> {
    output(command.stdout(Stdio::inherit())).map(drop)
}

/// Runs a command, and returns what it printed.
pub fn output(command: &mut Command) -> Result<String> {
    let name = command.get_program().to_string_lossy().into_owned();
    let output = command.stderr(Stdio::inherit()).output();
    let output = output.with_context(|| format!("cannot start {name}"))?;
    ensure!(output.status.success(), "{name} failed ({})", output.status);
    Ok(String::from_utf8(output.stdout)?)
}

/// The `given` binary, or else the one that `cargo build` makes with `flags`, wherever that is.
pub fn spendcap(given: Option<&Path>, flags: &[&str]) -> Result<PathBuf> {
    if let Some(binary) = given {
        ensure!(binary.is_file(), "there is no file at {}", binary.display());
        return Ok(std::path::absolute(binary)?);
    }
    let format = "--message-format=json-render-diagnostics";
    let messages = output(cargo().args(["build", format]).args(flags))?;
    let executable = |line: &str| -> Option<PathBuf> {
        Some(serde_json::from_str::<Value>(line).ok()?["executable"].as_str()?.into())
    };
    messages.lines().rev().find_map(executable).context("cargo built no executable")
}

/// Every file under `folder`, in a fixed order.
pub fn files_under(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    let entries = std::fs::read_dir(folder);
    for entry in entries.with_context(|| format!("cannot list {}", folder.display()))? {
        let path = entry?.path();
        if path.is_dir() {
            files.extend(files_under(&path)?);
        } else {
            files.push(path);
        }
    }
    files.sort();
    Ok(files)
}
