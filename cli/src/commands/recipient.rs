//! `spendcap recipient`.

use std::collections::{BTreeSet, HashMap};
use std::path::PathBuf;

use serde_json::{json, Value};
use spendcap_sdk::program::state::{Budget, Manager, Recipient};
use spendcap_sdk::{decode, Layer, Pubkey, Rule, Setting};

use super::target::{read_budget, Target};
use crate::context::Context;
use crate::failure::{Failure, Result};
use crate::{input, output, report};

/// Room for some 300,000 addresses.
const LARGEST_FILE: u64 = 16 * 1024 * 1024;

/// What can be done with allowlists.
#[derive(clap::Subcommand)]
pub enum Command {
    /// Put wallets on an allowlist, and turn it on
    Add {
        #[command(flatten)]
        wallets: Wallets,
        /// If the list is off, leave it off, so that anyone can still be paid
        #[arg(long)]
        keep_off: bool,
    },
    /// Take wallets off an allowlist
    Remove(Wallets),
    /// List the wallets on one allowlist, or on all
    List(Which),
}

/// Names an allowlist. With neither flag it is the treasury's.
#[derive(clap::Args)]
pub struct Which {
    /// The list of this agent's budget, and not the treasury's
    #[arg(long, visible_alias = "agent", value_name = "AGENT")]
    #[arg(value_parser = input::address_or_key_file)]
    budget: Option<Pubkey>,
    /// The list of the manager with this key, and not the treasury's
    #[arg(long, value_name = "KEY", conflicts_with = "budget")]
    #[arg(value_parser = input::address_or_key_file)]
    manager: Option<Pubkey>,
}

/// Names an allowlist, and wallets.
#[derive(clap::Args)]
pub struct Wallets {
    /// Wallet addresses, not token accounts
    #[arg(value_name = "WALLET", required_unless_present = "file")]
    #[arg(value_parser = input::address_or_key_file)]
    wallets: Vec<Pubkey>,
    /// A file with an address on each line. From a # on, a line is a comment
    #[arg(long)]
    file: Option<PathBuf>,
    #[command(flatten)]
    which: Which,
}

impl Command {
    /// Runs it, and prints its result.
    pub async fn run(self, ctx: &Context) -> Result<()> {
        match self {
            Command::Add { wallets, keep_off } => add(ctx, &wallets, keep_off).await,
            Command::Remove(wallets) => remove(ctx, &wallets).await,
            Command::List(which) => list(ctx, &which).await,
        }
    }
}

impl Which {
    async fn target(&self, ctx: &Context) -> Result<Target> {
        match (self.budget, self.manager) {
            (Some(_), _) => {
                read_budget(ctx, self.budget).await.map(|it| Target::budget(&it.0, it.1))
            }
            (None, Some(key)) => Target::manager(ctx, key).await,
            (None, None) => Target::treasury(ctx).await,
        }
    }
}

impl Wallets {
    fn addresses(&self) -> Result<BTreeSet<Pubkey>> {
        let mut wallets: BTreeSet<Pubkey> = self.wallets.iter().copied().collect();
        let Some(path) = &self.file else { return Ok(wallets) };
        for (index, line) in input::read_text(path, LARGEST_FILE)?.lines().enumerate() {
            let text = line.split('#').next().unwrap_or_default().trim().trim_matches('"');
            // The line is not quoted: the wrong file could be a key file.
            let invalid = |_| Failure::input("invalid_address", "not one address in base58");
            if !text.is_empty() {
                let wallet = input::address(text).map_err(invalid);
                wallets.insert(
                    wallet.map_err(|it| it.at(format!("{}:{}", path.display(), index + 1)))?,
                );
            }
        }
        match wallets.is_empty() {
            true => {
                Err(Failure::input("invalid_address", "it holds no address").at(path.display()))
            }
            false => Ok(wallets),
        }
    }

    /// The list, those of the wallets that are on it, and those that are not.
    async fn read(&self, ctx: &Context) -> Result<(Target, Vec<Recipient>, Vec<Pubkey>)> {
        let (wallets, client) = (self.addresses()?, ctx.client()?);
        let target = self.which.target(ctx).await?;
        let entries: Vec<Pubkey> = wallets.iter().map(|wallet| target.at.entry(wallet)).collect();
        let (mut listed, mut absent) = (Vec::new(), Vec::new());
        for (wallet, account) in wallets.into_iter().zip(client.rpc().accounts(&entries).await?) {
            match account.and_then(|it| decode::<Recipient>(&client.program(), &it)) {
                Some(entry) => listed.push(entry),
                None => absent.push(wallet),
            }
        }
        Ok((target, listed, absent))
    }
}

fn result(target: &Target, changed: bool, fields: Value) -> Value {
    let status = if changed { "updated" } else { "unchanged" };
    let result =
        report::merged(target.result(status), json!({ "layer": target.at.layer().name() }));
    report::merged(result, fields)
}

async fn add(ctx: &Context, wallets: &Wallets, keep_off: bool) -> Result<()> {
    let (wallet, (target, listed, new)) = (ctx.wallet()?, wallets.read(ctx).await?);
    ctx.client()?.check_wallets(&target.treasury, &new).await?;
    let was_on = target.state.rules.is_on(Rule::Recipients);
    let mut plan: Vec<_> = new.iter().map(|new| target.at.add_recipient(wallet, *new)).collect();
    let added = output::count(new.len(), "wallet");
    let mut done = format!("Added {added} to the allowlist of {}.", target.name);
    if !listed.is_empty() {
        done += &format!(" It had {} already.", listed.len());
    }
    // Last, or a keeper could abort a payment to a wallet that is about to be listed.
    if !was_on && !keep_off {
        let on = Setting { rule: Rule::Recipients, value: Some(1) };
        plan.push(target.at.set_rules(wallet.address(), vec![on]));
        done += "\nThe list is now on: no other wallet can be paid.";
    } else if !was_on {
        output::warn(
            "the list is OFF, so anyone can be paid: turn it on with `set --recipients on`",
        );
    }
    let fields = json!({ "added": new.len(), "already": listed.len(), "on": was_on || !keep_off });
    ctx.change(&plan, result(&target, !plan.is_empty(), fields), &done).await
}

async fn remove(ctx: &Context, wallets: &Wallets) -> Result<()> {
    let (signer, (target, listed, absent)) = (ctx.wallet()?.address(), wallets.read(ctx).await?);
    let on = target.state.rules.is_on(Rule::Recipients);
    for wallet in &absent {
        output::warn(format!("{wallet} is not on the allowlist of {}", target.name));
    }
    if !on {
        output::warn("the list is OFF, so it keeps nobody from being paid");
    } else if listed.len() == target.state.recipients as usize {
        output::warn("this leaves the list on and empty, so that it allows nobody");
    }
    let remove =
        |entry: &Recipient| target.at.remove_recipient(signer, entry.wallet, entry.rent_payer);
    let plan: Vec<_> = listed.iter().map(remove).collect();
    let removed = output::count(listed.len(), "wallet");
    let done = format!("Removed {removed} from the allowlist of {}.", target.name);
    let fields = json!({ "removed": listed.len(), "absent": absent.len(), "on": on });
    ctx.change(&plan, result(&target, !plan.is_empty(), fields), &done).await
}

async fn list(ctx: &Context, which: &Which) -> Result<()> {
    let (target, client) = (which.target(ctx).await?, ctx.client()?);
    let (treasury, program) = (&target.treasury, client.program());
    let mut entries = client.recipients(treasury.at.address).await?;
    entries.retain(|it| target.at.layer() == Layer::Treasury || it.list == target.at.address());

    let lists: Vec<Pubkey> =
        BTreeSet::from_iter(entries.iter().map(|it| it.list)).into_iter().collect();
    let accounts = client.rpc().accounts(&lists).await?.into_iter().map(Option::unwrap_or_default);
    let holders = accounts.map(|account| {
        let budget =
            decode::<Budget>(&program, &account).map(|it| (Layer::Budget, it.agent, it.state));
        let manager =
            || decode::<Manager>(&program, &account).map(|it| (Layer::Manager, it.key, it.state));
        let own = (Layer::Treasury, treasury.at.address, treasury.account.state);
        let (layer, key, state) = budget.or_else(manager).unwrap_or(own);
        (layer, key.to_string(), state.rules.is_on(Rule::Recipients))
    });
    let holders: HashMap<Pubkey, (Layer, String, bool)> = lists.into_iter().zip(holders).collect();
    let mut rows: Vec<_> =
        entries.iter().map(|it| (&holders[&it.list], it.wallet.to_string())).collect();
    rows.sort();

    let json = rows.iter().map(|((layer, of, on), wallet)| {
        json!({ "wallet": wallet, "layer": layer.name(), "of": of, "on": on })
    });
    ctx.emit(&json.collect::<Value>(), || {
        let cells = rows.iter().map(|((layer, of, on), wallet)| {
            [wallet.as_str(), layer.name(), of, if *on { "on" } else { "OFF" }]
                .map(str::to_owned)
                .to_vec()
        });
        match rows.is_empty() {
            true => "No recipients.".to_owned(),
            false => output::table(&["WALLET", "LAYER", "OF", "LIST"], cells),
        }
    });
    Ok(())
}
