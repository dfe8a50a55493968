//! `spendcap asset`.

mod list;
mod pricing;

pub use list::{json, table};
use serde_json::{json, Value};
use spendcap_sdk::program::funds::IssuerPower;
use spendcap_sdk::{Pubkey, SpendcapError, Token};

use self::pricing::PricingFlags;
use super::target::Target;
use crate::context::Context;
use crate::failure::{Failure, Result};
use crate::{output, report};

/// What can be done with a treasury's assets.
#[derive(clap::Subcommand)]
pub enum Command {
    /// Let agents spend an asset, valued at a fixed rate or a Pyth price
    Add {
        /// USDC, SOL or a mint
        token: String,
        /// Accept a token whose issuer can seize, pause, tax or hook it
        #[arg(long)]
        accept_issuer_powers: bool,
        #[command(flatten)]
        pricing: PricingFlags,
    },
    /// Change how an asset is valued. What was spent stays as it was counted
    Set {
        /// USDC, SOL or a mint
        token: String,
        #[command(flatten)]
        pricing: PricingFlags,
    },
    /// Stop agents from spending an asset. The owner can still withdraw it
    Remove {
        /// USDC, SOL or a mint
        token: String,
        /// Also pay its balance to the owner and close its vault, which frees one of 16 places
        #[arg(long)]
        close_vault: bool,
    },
    /// List the assets, with their balances and prices
    List,
}

impl Command {
    /// Runs it, and prints its result.
    pub async fn run(self, ctx: &Context) -> Result<()> {
        let target = Target::treasury(ctx).await?;
        let (treasury, cluster) = (&target.treasury, target.cluster);
        match self {
            Command::Add { token, accept_issuer_powers, pricing } => {
                add(ctx, &target, cluster.mint(&token)?, &pricing, accept_issuer_powers).await
            }
            Command::Set { token, pricing } => {
                set(ctx, &target, cluster.mint(&token)?, &pricing).await
            }
            Command::Remove { token, close_vault } => {
                remove(ctx, &target, cluster.mint(&token)?, close_vault).await
            }
            Command::List => {
                ctx.emit(&json(treasury, cluster), || table(treasury, cluster));
                Ok(())
            }
        }
    }
}

/// The token at `mint` and the names of its issuer's powers, which must be none or `accepted`.
pub async fn listable(
    ctx: &Context,
    mint: Pubkey,
    accepted: bool,
) -> Result<(Token, Vec<&'static str>)> {
    let client = ctx.client()?;
    let read = tokio::try_join!(client.token(mint), client.issuer_powers(mint));
    let (token, powers) = read.map_err(|error| Failure::from(error).at(mint))?;
    let names: Vec<&str> = powers.iter().map(|power| power.name()).collect();
    let powers: Vec<&str> = powers.into_iter().map(explain).collect();
    let powers = format!("the issuer of {mint} can {}", powers.join("; "));
    if !names.is_empty() && !accepted {
        let failure = Failure::input("issuer_powers_not_accepted", powers);
        return Err(failure.hint("pass --accept-issuer-powers to list it").with("powers", names));
    } else if !names.is_empty() {
        output::warn(powers);
    }
    Ok((token, names))
}

fn explain(power: IssuerPower) -> &'static str {
    match power {
        IssuerPower::Seize => "seize or burn it in any account",
        IssuerPower::Pause => "pause its transfers",
        IssuerPower::Tax => "tax its transfers",
        IssuerPower::Hook => "hook its transfers with a program that can refuse them",
        other => other.name(),
    }
}

fn result(target: &Target, status: &str, mint: &Pubkey) -> Value {
    let fields = json!({ "token": target.cluster.symbol(mint), "mint": mint.to_string() });
    report::merged(target.result(status), fields)
}

async fn add(
    ctx: &Context,
    target: &Target,
    mint: Pubkey,
    flags: &PricingFlags,
    accepted: bool,
) -> Result<()> {
    let (treasury, symbol) = (&target.treasury, target.cluster.symbol(&mint));
    if treasury.account.unit_mint().is_some_and(|only| only != mint) {
        return Err(SpendcapError::WrongUnit.into());
    }
    let pricing = flags.pricing(&treasury.account, None)?;
    let (token, powers) = listable(ctx, mint, accepted).await?;
    let add = treasury.at.add_asset(ctx.wallet()?, &token, pricing, accepted);
    let fields = json!({ "pricing": pricing::json(pricing), "powers": powers });
    let done = format!("Listed {symbol}, valued {}.", pricing::show(pricing, &treasury.account));
    ctx.change(&[add], report::merged(result(target, "listed", &mint), fields), &done).await?;
    warn_if_unpriced(ctx, mint).await;
    Ok(())
}

async fn set(ctx: &Context, target: &Target, mint: Pubkey, flags: &PricingFlags) -> Result<()> {
    let (treasury, symbol) = (&target.treasury, target.cluster.symbol(&mint));
    let before = treasury.listed(Some(mint))?.asset.pricing();
    let pricing = flags.pricing(&treasury.account, Some(before))?;
    let set = treasury.at.set_pricing(ctx.wallet()?.address(), mint, pricing);
    let fields = json!({ "pricing": pricing::json(pricing) });
    let done = format!("{symbol} is now valued {}.", pricing::show(pricing, &treasury.account));
    ctx.change(&[set], report::merged(result(target, "updated", &mint), fields), &done).await?;
    warn_if_unpriced(ctx, mint).await;
    Ok(())
}

/// A mistyped feed is accepted on-chain, and would otherwise show only in refused payments.
async fn warn_if_unpriced(ctx: &Context, mint: Pubkey) {
    let Ok((treasury, _)) = ctx.read_treasury().await else { return };
    if let Some(fault) =
        treasury.vault(&mint).ok().filter(|_| ctx.sends()).and_then(|it| it.price.err())
    {
        output::warn(format!("{}, so capped agents cannot spend it for now", fault.error()));
    }
}

async fn remove(ctx: &Context, target: &Target, mint: Pubkey, close_vault: bool) -> Result<()> {
    let (treasury, wallet) = (&target.treasury, ctx.wallet()?);
    let vault = treasury.vault(&mint)?;
    let asset = target.cluster.asset(&vault.token);
    let (plan, funds) = match close_vault {
        true => (ctx.client()?.plan_close_vault(treasury, vault, wallet.into()).await?, "went to"),
        false => (vec![treasury.at.remove_asset(wallet.address(), mint)], "can be withdrawn by"),
    };
    let done =
        format!("Removed {}. Its {} {funds} the owner.", asset.symbol, asset.show(vault.balance));
    ctx.change(&plan, result(target, "removed", &mint), &done).await
}
