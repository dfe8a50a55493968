//! `spendcap pay`.

use serde_json::json;
use spendcap_sdk::{Agent, Error, Outcome, Pay, Prepared, Pubkey, Route, Token};

use super::history::record_refusal;
use super::target::not_found;
use crate::cluster::{Cluster, Denomination};
use crate::context::Context;
use crate::failure::{Exit, Failure, Result};
use crate::input::{self, Relative};
use crate::{output, report};

/// The arguments of `pay`.
#[derive(clap::Args)]
pub struct Args {
    /// The wallet to pay, not its token account
    #[arg(value_parser = input::address_or_key_file)]
    recipient: Pubkey,
    /// How much of the asset, such as 1.50 or 0.1 SOL
    #[arg(required = true, num_args = 1..=2, allow_negative_numbers = true)]
    amount: Vec<String>,
    /// The asset, if the treasury lists several: USDC, SOL or a mint
    #[arg(long)]
    token: Option<String>,
    /// What it is for: up to 128 bytes, public
    #[arg(long, value_name = "TEXT")]
    note: Option<String>,
    /// An invoice or order number: up to 64 bytes, public
    #[arg(long, value_name = "TEXT")]
    reference: Option<String>,
    /// Makes it safe to repeat: a key among the budget's last 64 moves nothing
    #[arg(long, value_name = "KEY", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    idempotency_key: Option<String>,
    /// Queue it for this time, or for this long from now
    #[arg(long, value_name = "TIME", visible_alias = "at")]
    not_before: Option<String>,
    /// If it is queued, SOL for whoever settles it
    #[arg(long, value_name = "SOL", allow_negative_numbers = true)]
    tip: Option<String>,
    /// Open the recipient's token account if it has none, at the fee payer's cost
    #[arg(long)]
    fund_recipient: bool,
    /// Refuse it where it would be queued
    #[arg(long, conflicts_with = "not_before")]
    instant: bool,
}

impl Args {
    fn request(self, token: &Token, amount: u64, now: u64) -> Result<Pay> {
        let mut pay = Pay::new(self.recipient, amount).mint(token.mint);
        pay.note = self.note.unwrap_or_default();
        pay.reference = self.reference.unwrap_or_default();
        pay.idempotency_key = self.idempotency_key;
        (pay.fund_recipient, pay.instant_only) = (self.fund_recipient, self.instant);
        if let Some(tip) = self.tip {
            pay.tip = input::amount(&tip, &Denomination::sol()).map_err(|it| it.at("--tip"))?;
        }
        if let Some(text) = self.not_before {
            let time = input::time(&text, Relative::After(now));
            let time = time.map_err(|error| error.at("--not-before"))?;
            // A mistyped year would otherwise pay at once, with no time to cancel.
            if time < now {
                let why = format!("{} has passed", output::when(time, now));
                return Err(Failure::input("invalid_time", why).at("--not-before"));
            }
            pay.not_before = Some(time);
        }
        Ok(pay)
    }
}

/// Pays from the signer's budget, at once or through the queue.
pub async fn run(ctx: &Context, args: Args) -> Result<()> {
    let (treasury, signer) = (ctx.treasury()?, ctx.wallet()?.address());
    let agent = ctx.client()?.agent(treasury, ctx.wallet()?.clone());
    let budget = async { agent.budget().await.map_err(|it| not_found(it, "budget", signer)) };
    let (budget, cluster) = tokio::try_join!(budget, ctx.cluster())?;
    let (vault, amount) =
        cluster.listed_amount(&budget.treasury, args.token.as_deref(), &args.amount.join(" "))?;
    let (unit, now) = (cluster.unit(&budget.treasury.account), budget.treasury.now);
    let pay = args.request(&vault.token, amount, now)?;
    let payment = Payment { pay, token: vault.token, cluster, unit, now };

    if !ctx.sends() {
        return payment.rehearse(ctx, &agent).await;
    }
    match agent.pay(&payment.pay).await.map_err(|error| payment.failure(error)) {
        Ok(outcome) => {
            let json = report::outcome(&outcome, &payment.pay, &payment.token, cluster);
            ctx.emit(&json, || payment.text(&outcome));
            Ok(())
        }
        Err(failure) => {
            if failure.exit() == Exit::Refused {
                record_refusal(ctx, treasury, signer, &payment.pay, &payment.token, failure.json());
            }
            Err(failure)
        }
    }
}

/// Where a queued payment waits, until when, and whether also for approval.
type Queued = (Pubkey, u64, bool);

struct Payment {
    pay: Pay,
    token: Token,
    cluster: Cluster,
    unit: Denomination,
    now: u64,
}

impl Payment {
    fn failure(&self, error: Error) -> Failure {
        let unopened = matches!(error, Error::NoTokenAccount { .. });
        match Failure::of_payment(error, &self.unit) {
            failure if unopened => failure.hint("--fund-recipient opens one, at your cost"),
            failure if failure.exit() == Exit::Unknown => match self.pay.idempotency_key {
                Some(_) => failure.hint("it is safe to repeat with the same --idempotency-key"),
                None => failure.hint("look it up before you pay again"),
            },
            failure => failure,
        }
    }

    /// `--dry-run` and `--unsigned`.
    async fn rehearse(&self, ctx: &Context, agent: &Agent) -> Result<()> {
        let prepared = agent.prepare(&self.pay).await.map_err(|error| self.failure(error))?;
        let Prepared { instructions, route, received, .. } = prepared;
        let net = self.cluster.asset(&self.token).decimal(received);
        let (result, done) = match route {
            Route::Instant => {
                (json!({ "status": "paid", "received": net }), self.sentence(None, received))
            }
            Route::Queued { payment, execute_after, needs_approval, .. } => {
                let result = json!({
                    "status": "queued",
                    "payment": payment.to_string(),
                    "execute_after": output::time(execute_after),
                    "needs_approval": needs_approval,
                    "received": net,
                });
                (result, self.sentence(Some((payment, execute_after, needs_approval)), received))
            }
            _ => (json!({ "status": "duplicate" }), self.text(&Outcome::Duplicate)),
        };
        let batch = (!instructions.is_empty()).then_some(instructions);
        let submitted = ctx.submit_batches(batch.as_slice()).await?;
        let request = report::request(&self.pay, &self.token, self.cluster);
        ctx.finish(&submitted, report::merged(result, request), &done);
        Ok(())
    }

    fn text(&self, outcome: &Outcome) -> String {
        let (signature, queued, received) = match *outcome {
            Outcome::Paid { signature, received, .. } => (signature, None, received),
            Outcome::Queued {
                signature, payment, execute_after, needs_approval, received, ..
            } => (signature, Some((payment, execute_after, needs_approval)), received),
            _ => {
                return "Duplicate: an earlier request had this key, and nothing moved.".to_owned()
            }
        };
        format!("{}\nSignature: {signature}", self.sentence(queued, received))
    }

    fn sentence(&self, queued: Option<Queued>, received: u64) -> String {
        let asset = self.cluster.asset(&self.token);
        let what =
            format!("{} to {}", asset.show_net(self.pay.amount, received), self.pay.recipient);
        let Some((payment, due, needs_approval)) = queued else { return format!("Paid {what}.") };
        let approval = if needs_approval { ", and needs approval" } else { "" };
        let due = output::when(due, self.now);
        format!("Queued {what}.\nIt falls due at {due}{approval}.\nPayment: {payment}")
    }
}
