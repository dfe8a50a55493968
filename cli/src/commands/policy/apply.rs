//! `spendcap apply`: making the chain match a policy file.

use spendcap_sdk::instructions::Signers;
use spendcap_sdk::Signature;

pub use super::plan::Args;
use super::plan::{self, Plan};
use crate::context::Context;
use crate::failure::Result;
use crate::output;
use crate::submit::Submitted;

/// How often a failed apply starts over from a fresh read.
const RESTARTS: usize = 2;

/// Runs `apply`.
pub async fn run(ctx: &Context, args: Args) -> Result<()> {
    let wanted = plan::read(ctx, &args).await?;
    let by = Signers::from(ctx.wallet()?);
    let replan = || Plan::make(ctx, &wanted, args.prune, Some(by));
    let plan = replan().await?;
    plan.warn();
    if !ctx.json() {
        output::note(plan.text());
    }
    let mut result = plan.json();
    let (status, done) = match plan.steps.transactions.len() {
        0 => ("unchanged", "Nothing was sent."),
        _ => ("applied", "The policy is applied."),
    };
    result["status"] = status.into();

    let (mut transactions, mut restarts) = (plan.steps.transactions, 0);
    let mut landed: Vec<Signature> = Vec::new();
    let mut submitted = loop {
        let failure = match ctx.submit_batches(&transactions).await {
            Ok(submitted) => break submitted,
            Err(failure) if !ctx.sends() => return Err(failure),
            Err(failure) => failure,
        };
        let before = failure.json()["signatures"].as_array().into_iter().flatten();
        landed.extend(before.filter_map(|it| it.as_str()?.parse::<Signature>().ok()));
        // The last transaction of a run that was killed can land after this one has read the chain.
        match replan().await.map(|plan| plan.steps.transactions) {
            Ok(rest) if rest != transactions && restarts < RESTARTS => transactions = rest,
            _ => {
                let landed: Vec<String> = landed.iter().map(Signature::to_string).collect();
                return Err(failure.with("signatures", landed).hint("apply can be run again"));
            }
        }
        restarts += 1;
    };
    if let Submitted::Sent(signatures) = &mut submitted {
        signatures.splice(..0, landed);
    }
    ctx.finish(&submitted, result, done);
    Ok(())
}
