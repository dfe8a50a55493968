//! `spendcap plan`: how the chain differs from a policy file.

use std::path::PathBuf;

use serde_json::{json, Value};
use spendcap_sdk::instructions::{Signers, TreasuryRef, Unit};
use spendcap_sdk::program::state::MAX_ASSETS;
use spendcap_sdk::{Client, Error, Pubkey, SpendcapError, Status, TreasuryView};

use super::changes::{self, Change};
use super::document::{Document, Place};
use super::live::Live;
use super::model::{Policy, Target};
use super::resolve::Wanted;
use super::steps::{self, Steps};
use crate::cluster::Cluster;
use crate::context::Context;
use crate::failure::{Failure, Result};
use crate::input::quoted;
use crate::output;

/// The arguments of `plan` and `apply`.
#[derive(clap::Args)]
pub struct Args {
    /// The policy file, in TOML
    pub(super) file: PathBuf,

    /// Also revoke the budgets and managers, and remove the assets and roles, that the file omits
    #[arg(long)]
    pub(super) prune: bool,
}

/// Runs `plan`.
pub async fn run(ctx: &Context, args: Args) -> Result<()> {
    let wanted = read(ctx, &args).await?;
    let plan = Plan::make(ctx, &wanted, args.prune, None).await?;
    let mut json = plan.json();
    json["transactions"] = plan.steps.transactions.len().into();
    plan.warn();
    ctx.emit(&json, || plan.text());
    Ok(())
}

/// The policy in the file that `args` name.
pub(super) async fn read(ctx: &Context, args: &Args) -> Result<Wanted> {
    let file = Document::open(&args.file)?;
    Wanted::of(&file, ctx.client()?, ctx.cluster().await?).await
}

/// What it takes to make a treasury match a file.
pub(super) struct Plan {
    treasury: Pubkey,
    changes: Vec<Change>,
    /// What the file omits, and stays for want of `--prune`.
    kept: Vec<String>,
    warnings: Vec<String>,
    pub steps: Steps,
}

impl Plan {
    /// Reads the treasury and compares. Unless `by` is given, the steps are as its owner's own.
    pub async fn make(
        ctx: &Context,
        wanted: &Wanted,
        prune: bool,
        by: Option<Signers>,
    ) -> Result<Plan> {
        let (client, cluster) = (ctx.client()?, ctx.cluster().await?);
        let at = locate(ctx, wanted)?;
        let treasury = match client.treasury(at.address).await {
            Err(Error::NotFound { what: "treasury", .. }) => None,
            found => Some(found?),
        };
        let (live, by, create) = match &treasury {
            Some(treasury) => {
                let by = by.unwrap_or(treasury.account.owner.into());
                check_same(wanted, treasury, by, cluster)?;
                (Live::read(client, treasury).await?, by, None)
            }
            None => {
                let name = new_name(ctx, wanted, at)?;
                let by = by.unwrap_or(ctx.address()?.into());
                let rules = &wanted.policy.layers[&Target::Treasury].rules;
                (Live::default(), by, Some(at.create(by, &name, &wanted.unit, rules)))
            }
        };

        let mut warnings = Vec::new();
        let mut new = reachable(wanted, &live, &mut warnings)?;
        let kept = if prune { Vec::new() } else { keep(&mut new, wanted, &live.policy, cluster) };
        check_assets(client, &new, treasury.as_ref(), cluster, &wanted.places[&Target::Treasury])
            .await?;
        for (target, entry) in &new.layers {
            let omitted =
                matches!(target, Target::Budget(_)) && !wanted.places.contains_key(target);
            if omitted && live.policy.caps(entry) && !new.caps(entry) {
                let why = format!("the {target} is not in the file, and would be left with no cap");
                let hint = "add it to the file, or pass --prune";
                return Err(Failure::input("unlimited_budget", why).hint(hint));
            }
        }

        let steps = steps::between(&live, &new, (at, by), create);
        if steps.holds {
            warnings.push(
                "no agent can spend while part of this is applied, or after it is interrupted \
                 there, until apply runs again"
                    .to_owned(),
            );
        }
        let changes = changes::between(&live.policy, &new, &wanted.denomination, cluster);
        Ok(Plan { treasury: at.address, changes, kept, warnings, steps })
    }

    pub fn warn(&self) {
        self.warnings.iter().for_each(output::warn);
    }

    pub fn json(&self) -> Value {
        json!({
            "treasury": self.treasury.to_string(),
            "changes": self.changes.iter().map(Change::json).collect::<Value>(),
            "loosens": self.changes.iter().any(Change::loosens),
            "kept": self.kept,
            "warnings": self.warnings,
        })
    }

    pub fn text(&self) -> String {
        let mut lines: Vec<String> = self.changes.iter().flat_map(Change::lines).collect();
        lines.extend(
            self.kept.iter().map(|it| format!("keep {it}  (not in the file; see --prune)")),
        );
        lines.extend((!lines.is_empty()).then(String::new));
        let loosening = self.changes.iter().filter(|it| it.loosens()).count();
        lines.push(match self.changes.len() {
            0 => format!("Treasury {}: nothing to change.", self.treasury),
            changes => format!(
                "Treasury {}: {}, {loosening} loosening, in {}.",
                self.treasury,
                output::count(changes, "change"),
                output::count(self.steps.transactions.len(), "transaction"),
            ),
        });
        lines.join("\n")
    }
}

/// The treasury that `--treasury` names, or else the signer's of the name in the file.
fn locate(ctx: &Context, wanted: &Wanted) -> Result<TreasuryRef> {
    match (ctx.treasury_if_given()?, &wanted.name) {
        (Some(address), _) => Ok(ctx.client()?.at(address)),
        (None, Some(name)) => TreasuryRef::named(ctx.program()?, &ctx.address()?, name)
            .map_err(|error| wanted.places[&Target::Treasury].blame(error)),
        (None, None) => {
            let why = "no treasury: pass --treasury with a name or an address, or give the file's \
                       [treasury] a name";
            Err(Failure::input("no_treasury", why))
        }
    }
}

/// The name under which the signer would open the treasury `at`.
fn new_name(ctx: &Context, wanted: &Wanted, at: TreasuryRef) -> Result<String> {
    let signer = ctx.address()?;
    let leads_there =
        |name: &String| TreasuryRef::named(at.program, &signer, name).ok() == Some(at);
    let name = wanted.name.clone().or_else(|| ctx.options().treasury.clone());
    name.filter(leads_there).ok_or_else(|| {
        let why = format_args!("there is no treasury at {}", at.address);
        let hint = "to open one, pass --treasury its name, which must be any name in the file";
        Failure::failed("treasury_not_found", why).hint(hint)
    })
}

/// Checks that the file is for this treasury, and that `by` may change it.
fn check_same(
    wanted: &Wanted,
    treasury: &TreasuryView,
    by: Signers,
    cluster: Cluster,
) -> Result<()> {
    let (account, place) = (&treasury.account, &wanted.places[&Target::Treasury]);
    let unit = account.currency().map(|code| Unit::Currency(code.to_owned()));
    if let Some(name) = wanted.name.as_ref().filter(|name| *name != account.name()) {
        let (name, actual) = (quoted(name), quoted(account.name()));
        Err(place.error(format_args!("the file is for the treasury {name}, and this is {actual}")))
    } else if wanted.unit != unit.unwrap_or(Unit::Token(account.unit_mint)) {
        let (asked, actual) = (&wanted.denomination.symbol, cluster.unit(account).symbol);
        let why = format!("the treasury counts in {actual}, which cannot be changed to {asked}");
        Err(place.error(why))
    } else if by.authority != account.owner {
        let hint = format_args!("only the owner, {}, can apply a policy", account.owner);
        Err(Failure::from(SpendcapError::Unauthorized).hint(hint))
    } else {
        Ok(())
    }
}

/// The file's policy without what is revoked. A file never undoes what stopped an agent.
fn reachable(wanted: &Wanted, live: &Live, warnings: &mut Vec<String>) -> Result<Policy> {
    let mut new = wanted.policy.clone();
    for (target, entry) in &wanted.policy.layers {
        let old = live.policy.layers.get(target);
        if old.is_some_and(|old| old.manager != entry.manager) {
            let why = "a budget cannot change its manager: close it first, which resets its usage";
            return Err(wanted.places[target].error(why));
        }
        let orphaned = entry.manager.is_some_and(|key| live.is_revoked(Target::Manager(key)));
        if orphaned || live.is_revoked(*target) {
            new.layers.remove(target);
            let whose = if orphaned { "manager of the " } else { "" };
            warnings.push(format!("the {whose}{target} is revoked, and stays so"));
        } else if live.stopped.get(target) == Some(&Status::Paused) {
            warnings.push(format!("the {target} is paused, and stays so"));
        }
    }
    Ok(new)
}

/// Adds to `new` what only `old` has, and names it.
fn keep(new: &mut Policy, wanted: &Wanted, old: &Policy, cluster: Cluster) -> Vec<String> {
    let mut kept = Vec::new();
    for (name, named, old, new) in [
        ("guardian", wanted.names_guardian, old.guardian, &mut new.guardian),
        ("approver", wanted.names_approver, old.approver, &mut new.approver),
    ] {
        if let Some(key) = old.filter(|_| !named) {
            *new = Some(key);
            kept.push(format!("{name} {key}"));
        }
    }
    for (mint, asset) in old.assets.iter().filter(|it| !wanted.policy.assets.contains_key(it.0)) {
        new.assets.insert(*mint, *asset);
        kept.push(format!("asset {}", cluster.symbol(mint)));
    }
    for (target, entry) in old.layers.iter().filter(|it| !wanted.places.contains_key(it.0)) {
        new.layers.insert(*target, entry.clone());
        kept.push(target.to_string());
    }
    kept
}

/// Checks that each new asset can be listed, so that an apply does not stop there halfway.
async fn check_assets(
    client: &Client,
    new: &Policy,
    treasury: Option<&TreasuryView>,
    cluster: Cluster,
    place: &Place,
) -> Result<()> {
    let mut vaults = treasury.map_or(0, |it| it.vaults.len());
    for (mint, asset) in &new.assets {
        let vault = treasury.and_then(|it| it.vault(mint).ok());
        if vault.is_some_and(|it| it.asset.is_listed()) {
            continue;
        }
        vaults += usize::from(vault.is_none());
        if vaults > MAX_ASSETS {
            return Err(place.error(SpendcapError::TooManyAssets));
        }
        let symbol = cluster.symbol(mint);
        let powers = client.issuer_powers(*mint).await;
        let powers = powers.map_err(|error| Failure::from(error).at(&symbol))?;
        if !powers.is_empty() && !asset.accept_issuer_powers {
            let powers: Vec<&str> = powers.iter().map(|power| power.name()).collect();
            let why = format!("the issuer of {symbol} can {} it", powers.join(", "));
            let hint = "to list it, write accept_issuer_powers = true";
            return Err(Failure::input("issuer_powers_not_accepted", why).hint(hint));
        }
    }
    Ok(())
}
