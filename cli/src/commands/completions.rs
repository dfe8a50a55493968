//! `spendcap completions`.

use clap::CommandFactory;
use clap_complete::Shell;

use crate::failure::Result;
use crate::{output, Cli};

/// The arguments of `completions`.
#[derive(clap::Args)]
pub struct Args {
    /// The shell to write them for
    shell: Shell,
}

/// Prints a completion script.
pub fn run(args: Args) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "spendcap", &mut script);
    output::print(String::from_utf8_lossy(&script).trim_end());
    Ok(())
}
