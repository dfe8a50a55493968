//! `spendcap history`.

mod csv;
mod refusals;
mod words;

use std::path::PathBuf;

use indicatif::ProgressBar;
pub use refusals::record_refusal;
use serde_json::Value;
use spendcap_sdk::history::{Entry, Query};
use spendcap_sdk::{Error, Pubkey};
pub use words::Words;

use crate::context::Context;
use crate::failure::{Failure, Result};
use crate::input::{self, Relative};
use crate::output;

/// The arguments of `history`.
#[derive(clap::Args)]
pub struct Args {
    /// Only this agent's budget: its address or key file [default: the whole treasury]
    #[arg(value_parser = input::address_or_key_file)]
    agent: Option<Pubkey>,

    /// From this time on: 2027-01-01, 2027-01-01T09:30:00Z, or 7d for that long ago
    #[arg(long, value_name = "TIME")]
    since: Option<String>,

    /// Before this time
    #[arg(long, value_name = "TIME")]
    until: Option<String>,

    /// Only the newest N entries
    #[arg(long, short = 'n', value_name = "N")]
    limit: Option<usize>,

    /// Print CSV
    #[arg(long)]
    csv: bool,

    /// List the refusals that never reached the chain, from this machine's log
    #[arg(long)]
    refused: bool,
}

impl Args {
    /// `--since` and `--until`, where a duration counts back from `now`.
    fn span(&self, now: u64) -> Result<(Option<u64>, Option<u64>)> {
        let time = |text: &Option<String>, flag: &str| {
            let time = text.as_deref().map(|text| input::time(text, Relative::Before(now)));
            time.transpose().map_err(|error| error.at(flag))
        };
        match (time(&self.since, "--since")?, time(&self.until, "--until")?) {
            (Some(since), Some(until)) if since >= until => {
                let (since, until) = (output::time(since), output::time(until));
                let why = format!("--since ({since}) is not before --until ({until})");
                Err(Failure::input("invalid_time", why))
            }
            span => Ok(span),
        }
    }
}

/// Runs `history`.
pub async fn run(ctx: &Context, args: Args) -> Result<()> {
    if args.csv && ctx.json() {
        return Err(Failure::input("usage", "pass --csv or --json, not both"));
    } else if args.refused {
        return refusals::run(ctx, &args);
    }
    let (treasury, client) = (ctx.treasury()?, ctx.client()?);
    let (since, until) = args.span(client.now().await?)?;
    let whole = args.agent.map_or(Query::treasury(treasury), |it| Query::budget(treasury, it));
    let query = whole.since(since).until(until).limit(args.limit);

    let mut bar: Option<ProgressBar> = None;
    let history = client.history_with_progress(&query, |read, found| {
        let found = found.min(args.limit.unwrap_or(usize::MAX)).max(read);
        if found > 1 {
            let bar = bar.get_or_insert_with(|| output::progress("Reading transactions", found));
            bar.set_length(found as u64);
            bar.set_position(read as u64);
        }
    });
    let entries = history.await?.entries;
    drop(bar);

    // A mistyped address must not pass for one under which nothing happened.
    if entries.is_empty() && client.history(&whole.limit(1)).await?.entries.is_empty() {
        match args.agent {
            Some(agent) => drop(client.budget(treasury, agent).await?),
            None => drop(client.treasury(treasury).await?),
        }
    }

    let rows = entries.iter().map(Entry::to_json);
    if ctx.json() {
        print_array(rows);
    } else if args.csv {
        csv::print(Entry::json_fields().collect(), rows)?;
    } else if entries.is_empty() {
        output::print("Nothing happened in that time.");
    } else {
        output::print(table(&entries, &Words::of(ctx).await?));
    }
    Ok(())
}

/// Prints one JSON array, an element to a line.
fn print_array(rows: impl Iterator<Item = Value>) {
    let mut rows = rows.peekable();
    output::print("[");
    while let Some(row) = rows.next() {
        let comma = if rows.peek().is_some() { "," } else { "" };
        output::print(output::json_line(&row) + comma);
    }
    output::print("]");
}

fn table(entries: &[Entry], words: &Words) -> String {
    let rows = entries.iter().map(|entry| {
        vec![
            entry.time.map_or("?".to_owned(), output::time),
            words.what(entry),
            entry.agent.map(|agent| short(&agent.to_string())).unwrap_or_default(),
            words.amount(entry),
            entry.recipient.map(|it| it.to_string()).unwrap_or_default(),
            words.details(entry).join("; "),
        ]
    });
    output::table(&["Time", "What", "Agent", "Amount", "Recipient", "Details"], rows)
}

/// Enough of an agent's key to tell one's own agents apart. A recipient is always shown whole,
/// because anyone can make an address that begins like another.
fn short(key: &str) -> String {
    key.chars().take(8).collect()
}

/// Where the refusal log and the cursors of `watch` are kept.
pub fn state_directory() -> Result<PathBuf> {
    let set = |name: &str| std::env::var_os(name).map(PathBuf::from).filter(|it| it.is_absolute());
    let base = set("XDG_STATE_HOME").or_else(|| Some(std::env::home_dir()?.join(".local/state")));
    let why = "there is no home directory: set XDG_STATE_HOME";
    Ok(base.ok_or(Failure::input("no_home", why))?.join("spendcap"))
}

/// What was read, or none if there is no such account.
pub fn if_found<T>(read: spendcap_sdk::Result<T>) -> Result<Option<T>> {
    match read {
        Err(Error::NotFound { .. }) => Ok(None),
        read => Ok(Some(read?)),
    }
}
