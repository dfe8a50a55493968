//! Development tasks. Run `cargo xtask --help`.

mod bench_keeper;
mod build;
mod clients;
mod programs;
mod sbpf;
mod shell;

use anyhow::Result;
use clap::{Parser, Subcommand};

#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Build the on-chain programs and the IDL into artifacts/
    Build(build::Args),
    /// Run a benchmark
    #[command(subcommand)]
    Bench(Bench),
    /// Test against clients that need Node, installing their packages first
    TestClients(clients::Args),
}

#[derive(Subcommand)]
enum Bench {
    /// Compute units and transaction bytes of every instruction
    Cost {
        /// Also count the machine instructions that each function of this case takes
        #[arg(long, value_name = "CASE")]
        profile: Option<String>,
    },
    /// The keeper's throughput, latency and memory
    Keeper(bench_keeper::Args),
}

fn main() -> Result<()> {
    if let Some(linked) = sbpf::link_if_asked() {
        return linked;
    }
    match Task::parse() {
        Task::Build(args) => build::run(&args),
        Task::Bench(Bench::Cost { profile }) => shell::run(
            shell::cargo().args(["run", "--quiet", "--bin", "bench-cost", "--"]).args(profile),
        ),
        Task::Bench(Bench::Keeper(args)) => bench_keeper::run(&args),
        Task::TestClients(args) => clients::run(&args),
    }
}
