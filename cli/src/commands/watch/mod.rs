//! `spendcap watch`.

mod alert;
mod caps;
mod state;
mod watcher;
mod webhook;

use std::path::PathBuf;
use std::time::Duration;

use alert::{Commands, Topic};
use spendcap_sdk::history::Query;
use spendcap_sdk::Pubkey;
use state::{State, Store};
use watcher::{Outlet, Watcher};
use webhook::{Format, Webhook};

use super::history::{state_directory, Words};
use crate::context::Context;
use crate::failure::{Failure, Result};
use crate::input::{self, Relative};
use crate::output;

/// The arguments of `watch`.
#[derive(clap::Args)]
pub struct Args {
    /// Leave out what concerns only other agents: an address or key file
    #[arg(value_parser = input::address_or_key_file)]
    agent: Option<Pubkey>,

    /// Also post each alert to this URL
    #[arg(long, value_name = "URL", env = "SPENDCAP_WEBHOOK", hide_env_values = true)]
    webhook: Option<String>,

    /// What the webhook takes [default: slack or discord by its host, or else json]
    #[arg(long, value_name = "FORMAT", env = "SPENDCAP_WEBHOOK_FORMAT")]
    format: Option<Format>,

    /// Only these alerts, separated by commas
    #[arg(long, value_name = "ALERTS", value_delimiter = ',')]
    only: Vec<Topic>,

    /// The file that keeps its place [default: one under ~/.local/state/spendcap/watch]
    #[arg(long, value_name = "FILE", env = "SPENDCAP_CURSOR")]
    cursor: Option<PathBuf>,

    /// With no saved place, begin at this time and not now
    #[arg(long, value_name = "TIME")]
    since: Option<String>,

    /// The time between looks at the chain
    #[arg(long, value_name = "DURATION", default_value = "2s", value_parser = input::duration)]
    interval: u64,

    /// Report what is new, and exit
    #[arg(long)]
    once: bool,
}

/// Runs `watch`.
pub async fn run(ctx: &Context, args: Args) -> Result<()> {
    let url = args.webhook.as_deref().map(str::trim).filter(|url| !url.is_empty());
    if !ctx.sends() {
        let why = "watch sends no transactions, so it takes neither --dry-run nor --unsigned";
        return Err(Failure::input("usage", why));
    } else if args.interval == 0 {
        return Err(Failure::input("invalid_duration", "--interval must be 1s or more"));
    } else if args.format.is_some() && url.is_none() {
        return Err(Failure::input("usage", "--format is that of a webhook: pass --webhook"));
    }
    let webhook = url.map(|url| Webhook::new(url, args.format, args.once)).transpose()?;
    let (treasury, client, words) = (ctx.treasury()?, ctx.client()?, Words::of(ctx).await?);

    let path = match &args.cursor {
        Some(path) => input::expand_home(path),
        None => {
            let agent = args.agent.map(|agent| format!("-{agent}")).unwrap_or_default();
            let cluster = format!("{:?}", words.cluster).to_lowercase();
            let outlet = webhook.as_ref().map_or("terminal", |it| it.format().name());
            state_directory()?.join(format!("watch/{treasury}{agent}-{cluster}-{outlet}.json"))
        }
    };
    let store = Store::open(path)?;
    let state = match store.load(treasury, args.agent)? {
        Some(state) => state,
        None => {
            let state = begin(ctx, &args).await?;
            store.save(&state)?;
            state
        }
    };
    output::note(format!("Watching {treasury}. Its place is kept in {}.", store.path().display()));

    let commands = Commands::new(ctx, words.cluster)?;
    let outlet = Outlet { json: ctx.json(), only: args.only, webhook };
    let mut watcher = Watcher { client, words, commands, outlet, store, state };
    match args.once {
        true => watcher.look().await,
        false => watcher.follow(Duration::from_secs(args.interval)).await,
    }
}

/// The state of a first run.
async fn begin(ctx: &Context, args: &Args) -> Result<State> {
    let (treasury, client) = (ctx.treasury()?, ctx.client()?);
    // A mistyped address must not pass for a treasury in which nothing happens.
    let now = match args.agent {
        Some(agent) => client.budget(treasury, agent).await?.treasury.now,
        None => client.treasury(treasury).await?.now,
    };
    let mut state = State::new(treasury, args.agent);
    match &args.since {
        Some(text) => {
            let since = input::time(text, Relative::Before(now));
            state.since = Some(since.map_err(|error| error.at("--since"))?);
        }
        None => state.cursor = client.history(&Query::treasury(treasury).limit(0)).await?.cursor,
    }
    Ok(state)
}
