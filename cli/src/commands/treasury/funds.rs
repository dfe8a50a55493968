//! `spendcap treasury deposit`, `withdraw` and `close`.

use serde_json::{json, Value};
use spendcap_sdk::{Pubkey, Token};

use crate::commands::target::Target;
use crate::context::Context;
use crate::failure::Result;
use crate::{input, report};

/// The arguments of `treasury deposit`.
#[derive(clap::Args)]
pub struct Deposit {
    /// How much, such as 100 or 0.5 SOL
    #[arg(required = true, num_args = 1..=2, allow_negative_numbers = true)]
    amount: Vec<String>,
    /// The asset, if the treasury lists several: USDC, SOL or a mint
    #[arg(long)]
    token: Option<String>,
}

/// The arguments of `treasury withdraw`.
#[derive(clap::Args)]
pub struct Withdraw {
    /// How much, such as 100 or 0.5 SOL, or all
    #[arg(required = true, num_args = 1..=2, allow_negative_numbers = true)]
    amount: Vec<String>,
    /// The asset, listed or not: USDC, SOL or a mint
    #[arg(long)]
    token: Option<String>,
    /// The wallet to pay [default: the signer]
    #[arg(long, value_name = "WALLET", value_parser = input::address_or_key_file)]
    to: Option<Pubkey>,
}

/// The result of moving `amount`, and that amount as a sentence gives it.
async fn moved(
    ctx: &Context,
    target: &Target,
    status: &str,
    (token, amount): (&Token, u64),
) -> Result<(Value, String)> {
    let asset = target.cluster.asset(token);
    let received = ctx.client()?.after_fee(&target.treasury, token, amount).await?;
    let fields = json!({
        "amount": asset.decimal(amount),
        "received": asset.decimal(received),
        "token": asset.symbol,
        "mint": token.mint.to_string(),
    });
    Ok((report::merged(target.result(status), fields), asset.show_net(amount, received)))
}

/// Moves the signer's funds into the vault.
pub async fn deposit(ctx: &Context, args: Deposit) -> Result<()> {
    let (target, depositor) = (Target::treasury(ctx).await?, ctx.wallet()?.address());
    let (treasury, cluster) = (&target.treasury, target.cluster);
    let (vault, amount) =
        cluster.listed_amount(treasury, args.token.as_deref(), &args.amount.join(" "))?;
    let deposit = ctx.client()?.plan_deposit(treasury, depositor, &vault.token, amount).await?;
    let (result, amount) = moved(ctx, &target, "deposited", (&vault.token, amount)).await?;
    ctx.change(&[deposit], result, &format!("Deposited {amount} in {}.", target.name)).await
}

/// Moves funds out of the vault, or out of any other token account that the treasury holds.
pub async fn withdraw(ctx: &Context, args: Withdraw) -> Result<()> {
    let (target, client, wallet) = (Target::treasury(ctx).await?, ctx.client()?, ctx.wallet()?);
    let (treasury, cluster, text) = (&target.treasury, target.cluster, args.amount.join(" "));
    let all = args.amount[0].eq_ignore_ascii_case("all");
    let named = args.token.as_deref().or(args.amount.get(1).filter(|_| all).map(String::as_str));
    let token = match (cluster.mint_of(named, &text)?, &treasury.vaults[..]) {
        (Some(mint), _) => client.token(mint).await?,
        (None, [only]) => only.token,
        (None, _) => treasury.listed(None)?.token,
    };
    let asset = cluster.asset(&token);
    let amount = (!all).then(|| input::amount(&text, &asset)).transpose()?;

    let to = args.to.unwrap_or(wallet.address());
    let plan = client.plan_withdraw(treasury, wallet.into(), &token, to, amount).await?;
    let amount = match (amount, treasury.vault(&token.mint)) {
        (Some(amount), _) => amount,
        (None, Ok(vault)) => vault.balance,
        (None, Err(_)) => stray_balance(ctx, &target, &token).await?,
    };
    let (result, amount) = moved(ctx, &target, "withdrawn", (&token, amount)).await?;
    let done = format!("Withdrew {amount} from {} to {to}.", target.name);
    ctx.change(&plan, report::merged(result, json!({ "to": to.to_string() })), &done).await
}

/// What the treasury holds of a `token` for which it has no vault.
async fn stray_balance(ctx: &Context, target: &Target, token: &Token) -> Result<u64> {
    let holding = token.holding(&target.treasury.at.address);
    let account = ctx.client()?.rpc().accounts(&[holding]).await?.pop().flatten();
    Ok(match account {
        Some(it) if *token == Token::SOL => target.treasury.account.sol_balance(it.lamports, 0),
        account => token.read(account.as_ref()).map_or(0, |it| it.amount()),
    })
}

/// Empties and closes the treasury.
pub async fn close(ctx: &Context) -> Result<()> {
    let target = Target::treasury(ctx).await?;
    let plan = ctx.client()?.plan_close_treasury(&target.treasury, ctx.wallet()?.into()).await?;
    let done = format!("Closed {}. Its funds went to its owner.", target.name);
    ctx.change(&plan, target.result("closed"), &done).await
}
