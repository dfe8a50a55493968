//! `cargo xtask bench keeper`: a release `spendcap`, measured by a driver in the tests crate.

use std::path::PathBuf;

use anyhow::{Context, Result};
use serde_json::Value;

use crate::shell;

#[derive(clap::Args)]
pub struct Args {
    /// Any of drain, mixed, latency and memory [default: all]
    cases: Vec<String>,
    /// The milliseconds between blocks
    #[arg(long, value_name = "MS", default_value_t = 400)]
    slot_time: u64,
    /// Measure this `spendcap` and do not build one
    #[arg(long, value_name = "FILE")]
    binary: Option<PathBuf>,
}

pub fn run(args: &Args) -> Result<()> {
    let binary = args.binary.as_ref().map_or_else(build, |it| Ok(std::path::absolute(it)?))?;
    shell::run(
        shell::cargo()
            .args(["run", "--quiet", "--bin", "bench-keeper", "--"])
            .arg(binary)
            .args(["--slot-time", &args.slot_time.to_string()])
            .args(&args.cases),
    )
}

/// Builds the binary that is both the keeper and the chain.
fn build() -> Result<PathBuf> {
    let flags = ["--release", "-p", "spendcap-cli", "--message-format=json-render-diagnostics"];
    let messages = shell::output(shell::cargo().arg("build").args(flags))?;
    let executable = |line: &str| -> Option<PathBuf> {
        Some(serde_json::from_str::<Value>(line).ok()?["executable"].as_str()?.into())
    };
    messages.lines().rev().find_map(executable).context("cargo built no executable")
}
