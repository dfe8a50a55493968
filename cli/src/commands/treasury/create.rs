//! `spendcap treasury create`.

use serde_json::json;
use spendcap_sdk::instructions::{TreasuryRef, Unit};
use spendcap_sdk::program::policy::{CURRENCY_DECIMALS, DEFAULT_QUEUE_DELAY};
use spendcap_sdk::{Layer, Pricing, Rule};

use super::set::Roles;
use crate::cluster::Denomination;
use crate::commands::asset;
use crate::commands::edit::Edit;
use crate::commands::rule_flags::TreasuryRules;
use crate::commands::target::check_new;
use crate::context::Context;
use crate::failure::{Failure, Result};
use crate::output;

const DEFAULT_DAILY: u64 = 500;
const DEFAULT_QUEUE_FROM: u64 = 25;

/// The arguments of `treasury create`.
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("counts_in").required(true))]
pub struct Args {
    /// Up to 32 bytes, and not the name of another of the signer's treasuries
    name: String,
    /// Count in one token, its only asset: USDC, SOL or a mint
    #[arg(long, group = "counts_in")]
    token: Option<String>,
    /// Count in a currency, such as USD or INR, over assets that `asset add` lists
    #[arg(long, group = "counts_in", value_name = "CURRENCY")]
    unit: Option<String>,
    /// For USDC and USD, leave out 500 a day for each agent and the queue from 25
    #[arg(long)]
    no_defaults: bool,
    /// Accept a token whose issuer can seize, pause, tax or hook it
    #[arg(long)]
    accept_issuer_powers: bool,
    #[command(flatten)]
    roles: Roles,
    #[command(flatten)]
    rules: TreasuryRules,
}

/// Opens the treasury and, if it counts in a token, its vault.
pub async fn run(ctx: &Context, args: Args) -> Result<()> {
    let (client, wallet, cluster) = (ctx.client()?, ctx.wallet()?, ctx.cluster().await?);
    let at = TreasuryRef::named(client.program(), &wallet.address(), &args.name)?;
    let name = format!("treasury {}", output::safe(&args.name));

    let (counts_in, unit, vault) = match &args.token {
        Some(token) => {
            let accepted = args.accept_issuer_powers;
            let (token, _) = asset::listable(ctx, cluster.mint(token)?, accepted).await?;
            let vault = at.add_asset(wallet, &token, Pricing::Unit, accepted);
            (Unit::Token(token.mint), cluster.asset(&token), Some(vault))
        }
        None => {
            let code = args.unit.unwrap_or_default().trim().to_ascii_uppercase();
            if matches!(code.as_str(), "USDC" | "SOL") {
                let why = format_args!("{code} is a token, not a currency: pass --token {code}");
                return Err(Failure::input("invalid_currency", why));
            }
            (Unit::Currency(code.clone()), Denomination::new(code, CURRENCY_DECIMALS), None)
        }
    };

    let now = client.now().await?;
    let mut edit = Edit::new(None, args.rules.settings(&unit, now)?, unit.clone());
    if unit.is_dollars() && !args.no_defaults {
        edit.default_dollars(Rule::Daily, DEFAULT_DAILY);
        edit.default_dollars(Rule::QueueFrom, DEFAULT_QUEUE_FROM);
        if edit.after.get(Rule::QueueFrom).is_some() {
            edit.default_to(Rule::QueueDelay, DEFAULT_QUEUE_DELAY);
        }
    }
    edit.check(Layer::Treasury, &[], now)?;
    edit.check_allowlist(0);
    check_new(ctx, at.address, &name).await?;

    let next = if vault.is_some() { "treasury deposit" } else { "asset add" };
    let mut plan = vec![at.create(wallet, &args.name, &counts_in, &edit.after)];
    plan.extend(vault);
    plan.extend(args.roles.instructions(at, wallet.address()));
    let submitted = ctx.submit(&plan).await?;

    let result = json!({
        "status": "created",
        "treasury": at.address.to_string(),
        "name": args.name,
        "owner": wallet.address().to_string(),
    });
    let done = format!("Opened {name} at {}, counting in {}.", at.address, unit.symbol);
    let (result, done) = args.roles.report(edit.report(result, &done));
    ctx.finish(&submitted, result, &done);
    if ctx.sends() && !ctx.json() {
        output::note(format!("Next: export SPENDCAP_TREASURY={}, then `{next}`.", at.address));
    }
    Ok(())
}
