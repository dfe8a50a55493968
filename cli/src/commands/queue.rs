//! `spendcap pending`, `cancel` and `approve`.

use serde_json::{json, Value};
use spendcap_sdk::{Error, NextStep, PaymentView, Pubkey, Wait};

use super::target::read_budget;
use crate::cluster::Cluster;
use crate::context::Context;
use crate::failure::Result;
use crate::{input, output, report};

/// The arguments of `pending`.
#[derive(clap::Args)]
pub struct Pending {
    /// Whose payments [default: the signer's if it is only an agent, or else everyone's]
    #[arg(value_parser = input::address_or_key_file)]
    agent: Option<Pubkey>,
    /// Everyone's, whoever signs
    #[arg(long, conflicts_with = "agent")]
    all: bool,
}

/// Names a queued payment.
#[derive(clap::Args)]
pub struct Which {
    /// The payment's address, as `pay` and `pending` give it
    #[arg(value_parser = input::address)]
    payment: Pubkey,
}

/// Lists queued payments, soonest first.
pub async fn pending(ctx: &Context, args: Pending) -> Result<()> {
    let client = ctx.client()?;
    let agent = match args.agent {
        None if !args.all => signing_agent(ctx).await?,
        agent => agent,
    };
    let payments = match agent {
        Some(_) => client.pending(&read_budget(ctx, agent).await?.0).await?,
        None => client.pending_in(ctx.read_treasury().await?.0.at.address).await?,
    };
    let cluster = ctx.cluster().await?;
    let json = payments.iter().map(|payment| report::payment(payment, cluster));
    ctx.emit(&json.collect::<Value>(), || match payments.is_empty() {
        true => "No pending payments.".to_owned(),
        false => payments.iter().map(|it| text(it, cluster)).collect::<Vec<_>>().join("\n\n"),
    });
    Ok(())
}

/// The signer, if it has a budget and no role that watches over others' payments.
async fn signing_agent(ctx: &Context) -> Result<Option<Pubkey>> {
    let Ok(signer) = ctx.address() else { return Ok(None) };
    let client = ctx.client()?;
    let treasury = match client.budget(ctx.treasury()?, signer).await {
        Err(Error::NotFound { what: "budget", .. }) => return Ok(None),
        budget => budget?.treasury,
    };
    let account = &treasury.account;
    let manager = client.rpc().accounts(&[treasury.at.manager(&signer).address()]).await?;
    let watches = [account.owner, account.guardian, account.approver].contains(&signer)
        || manager.iter().flatten().any(|it| it.owner == client.program());
    Ok((!watches).then_some(signer))
}

fn what(payment: &PaymentView, cluster: Cluster) -> String {
    let amount = cluster.asset(&payment.token).show(payment.account.amount);
    format!("{amount} to {}", payment.account.recipient)
}

fn text(payment: &PaymentView, cluster: Cluster) -> String {
    let state = match payment.next_step() {
        NextStep::Abort(reason) => format!("a keeper will abort it: {}", reason.name()),
        NextStep::Wait(Wait::Paused) => "paused".to_owned(),
        _ if payment.awaits_approval() => "needs approval".to_owned(),
        NextStep::Wait(Wait::Undeliverable) => "the recipient cannot receive it".to_owned(),
        NextStep::Wait(_) => "waiting".to_owned(),
        _ => "ready for a keeper".to_owned(),
    };
    let (account, budget) = (&payment.account, &payment.budget);
    let facts = [
        ("Payment", payment.address.to_string()),
        ("Pays", what(payment, cluster)),
        ("Agent", budget.at.agent.to_string()),
        ("Due", output::when(account.execute_after, budget.treasury.now)),
        ("State", state),
        ("Note", account.note().to_owned()),
        ("Reference", account.reference().to_owned()),
    ];
    let facts = facts.into_iter().filter(|(_, fact)| !fact.is_empty());
    output::table(&[], facts.map(|(name, fact)| vec![name.to_owned(), fact]))
}

async fn read(ctx: &Context, which: Which) -> Result<(PaymentView, Cluster)> {
    let payment = ctx.client()?.payment(which.payment);
    tokio::try_join!(async { Ok(payment.await?) }, ctx.cluster())
}

fn result(status: &str, payment: &PaymentView, cluster: Cluster) -> Value {
    let fields = report::payment(payment, cluster);
    let kept = ["payment", "agent", "recipient", "amount", "token", "mint", "execute_after"];
    let kept = kept.into_iter().map(|name| (name, fields[name].clone()));
    report::merged(json!({ "status": status }), kept.collect())
}

/// Cancels a queued payment, and returns its funds to the vault.
pub async fn cancel(ctx: &Context, which: Which) -> Result<()> {
    let (payment, cluster) = read(ctx, which).await?;
    let (treasury, account) = (&payment.budget.treasury, &payment.account);
    let refund = ctx.client()?.after_fee(treasury, &payment.token, account.escrowed).await?;
    let cancel = ctx.client()?.plan_cancel(&payment, ctx.wallet()?.address()).await?;
    let asset = cluster.asset(&payment.token);
    let done = format!(
        "Cancelled {}. The vault gets {} back.",
        what(&payment, cluster),
        asset.show(refund)
    );
    let refunded = json!({ "refunded": asset.decimal(refund) });
    ctx.change(&[cancel], report::merged(result("cancelled", &payment, cluster), refunded), &done)
        .await
}

/// Approves a queued payment. It still waits until it is due.
pub async fn approve(ctx: &Context, which: Which) -> Result<()> {
    let (payment, cluster) = read(ctx, which).await?;
    let approve = payment.budget.at.approve(ctx.wallet()?.address(), payment.account.id);
    let due = output::when(payment.account.execute_after, payment.budget.treasury.now);
    let done = format!("Approved {}, due at {due}.", what(&payment, cluster));
    ctx.change(&[approve], result("approved", &payment, cluster), &done).await
}
