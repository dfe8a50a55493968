//! `cargo xtask test-clients`: Spendcap against MCP, x402 and Anchor clients, in Node.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{ensure, Context, Result};
use serde_json::Value;

use crate::shell;

#[derive(clap::Args)]
pub struct Args {
    /// Test this `spendcap` binary, instead of building one
    #[arg(long, value_name = "FILE")]
    binary: Option<PathBuf>,
}

pub fn run(args: &Args) -> Result<()> {
    if let Some(binary) = &args.binary {
        ensure!(binary.is_file(), "there is no file at {}", binary.display());
    }
    install().context("these tests need npm, and Node 20.19 or later")?;
    shell::run(npm().args(["run", "lint"]))?;
    shell::run(npm().args(["run", "typecheck"]))?;
    let binary = match &args.binary {
        Some(binary) => std::path::absolute(binary)?,
        None => build()?,
    };
    shell::run(npm().arg("test").env("SPENDCAP_BINARY", binary))
}

fn npm() -> Command {
    let mut npm = Command::new(if cfg!(windows) { "npm.cmd" } else { "npm" });
    npm.current_dir(shell::root());
    npm
}

/// Runs `npm ci`, unless it last ran for the same lock file.
fn install() -> Result<()> {
    let lock = fs::read(shell::root().join("package-lock.json"))?;
    let installed = shell::root().join("node_modules/.installed-lock");
    if fs::read(&installed).is_ok_and(|installed| installed == lock) {
        return Ok(());
    }
    shell::run(npm().args(["ci", "--include=dev"]))?;
    Ok(fs::write(installed, lock)?)
}

/// Builds the command line, and has cargo say where it is, wherever the target folder may be.
fn build() -> Result<PathBuf> {
    let build = ["build", "--workspace", "--bin", "spendcap"];
    let messages =
        shell::output(shell::cargo().args(build).arg("--message-format=json-render-diagnostics"))?;
    let executable = |line: &str| {
        let message: Value = serde_json::from_str(line).ok()?;
        message["executable"].as_str().map(PathBuf::from)
    };
    messages.lines().rev().find_map(executable).context("cargo built no executable")
}
