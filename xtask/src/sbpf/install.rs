//! Setting up the toolchain, once.

use std::env::var_os;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use regex::Regex;

use super::Toolchain;
use crate::shell::{self, files_under, run};

impl Toolchain {
    /// Finds the toolchain in `SBPF_HOME` or the user's cache, or installs it there, as root.
    pub fn install() -> Result<Toolchain> {
        let cache = var_os("XDG_CACHE_HOME").map(PathBuf::from);
        let cache = cache.or_else(|| Some(Path::new(&var_os("HOME")?).join(".cache")));
        let home = var_os("SBPF_HOME").map(PathBuf::from);
        let home = home.or_else(|| Some(cache?.join("sbpf-toolchain")));
        let home = home.context("set SBPF_HOME to a folder for the toolchain")?;

        if !home.join("ready").exists() || Command::new("opt-22").arg("--version").output().is_err()
        {
            install_llvm().context(
                "without `cargo build-sbf`, the first build needs Debian 12 and root for apt-get",
            )?;
            unpack_rustc(&home)?;
            port_std(&home.join("rust/usr/lib/rustlib/src/rust/library/std/src"))?;
            install_linker(&home)?;
            fs::write(home.join("ready"), "")?;
        }
        Ok(Toolchain { home })
    }
}

fn install_llvm() -> Result<()> {
    run(Command::new("apt-get").args(["update", "-qq"]))?;
    run(Command::new("apt-get")
        .args(["install", "-y", "-qq", "--no-install-recommends"])
        .args(["llvm-22-dev", "libpolly-22-dev"]))
}

/// Unpacked, not installed: these packages would shadow or conflict with rustup.
fn unpack_rustc(home: &Path) -> Result<()> {
    let (rust, debs) = (home.join("rust"), home.join("debs"));
    for folder in [&rust, &debs] {
        fs::remove_dir_all(folder).ok();
        fs::create_dir_all(folder)?;
    }
    let needs = shell::output(Command::new("apt-cache").args(["depends", "libstd-rust-web-dev"]))?;
    let runtime = Regex::new(r"libstd-rust-web-[0-9.]+")?.find(&needs);
    run(Command::new("apt-get")
        .current_dir(&debs)
        .args(["download", "rustc-web", "rust-web-src", "libstd-rust-web-dev"])
        .arg(runtime.context("Debian has no libstd-rust-web")?.as_str()))?;
    for deb in files_under(&debs)? {
        run(Command::new("dpkg").arg("-x").args([&deb, &rust]))?;
    }
    Ok(fs::remove_dir_all(debs)?)
}

/// `std` has no Solana port. Borrow the zkVM one, which also has no OS, threads or files.
fn port_std(source: &Path) -> Result<()> {
    for file in files_under(source)? {
        replace(&file, r#"target_os = "zkvm""#, r#"target_os = "solana""#)?;
    }
    let x86 = r#"target_arch = "x86_64","#;
    replace(&source.join("sys/alloc/mod.rs"), x86, &format!(r#"{x86} target_arch = "bpf","#))?;
    // Anchor's duplicate-account check uses a HashSet; programs have no entropy or writable statics.
    let new = "pub fn new() -> RandomState {";
    let fixed = format!("{new} if true {{ return RandomState {{ k0: 0, k1: 0 }}; }}");
    replace(&source.join("hash/random.rs"), new, &fixed)
}

fn replace(file: &Path, old: &str, new: &str) -> Result<()> {
    let bytes = fs::read(file).with_context(|| format!("cannot read {}", file.display()))?;
    if let Some(text) = std::str::from_utf8(&bytes).ok().filter(|text| text.contains(old)) {
        fs::write(file, text.replace(old, new))?;
    }
    Ok(())
}

fn install_linker(home: &Path) -> Result<()> {
    run(shell::cargo()
        .env("PATH", format!("/usr/lib/llvm-22/bin:{}", std::env::var("PATH")?))
        .env_remove("CARGO_TARGET_DIR")
        .args(["install", "sbpf-linker@0.2.6", "--locked", "--no-default-features"])
        .args(["--features", "bpf-linker/llvm-22", "--root"])
        .arg(home))
}
