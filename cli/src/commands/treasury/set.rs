//! `spendcap treasury set`, `propose-owner` and `accept-owner`.

use serde_json::{json, Value};
use spendcap_sdk::instructions::TreasuryRef;
use spendcap_sdk::{BudgetView, Instruction, Pubkey, Role, Status};

use crate::commands::edit::{caps_value, nothing_to_set, uncapped};
use crate::commands::rule_flags::TreasuryRules;
use crate::commands::target::Target;
use crate::context::Context;
use crate::failure::Result;
use crate::{input, output, report};

/// A key, or `none`.
#[derive(Clone, Copy)]
struct Holder(Option<Pubkey>);

fn holder(text: &str) -> Result<Holder> {
    match text.eq_ignore_ascii_case("none") {
        true => Ok(Holder(None)),
        false => Ok(Holder(Some(input::address_or_key_file(text)?))),
    }
}

/// The flags that give and take roles.
#[derive(clap::Args)]
pub struct Roles {
    /// Who may pause any layer and cancel any payment, or none
    #[arg(long, value_name = "KEY", value_parser = holder)]
    guardian: Option<Holder>,
    /// Who may approve payments, or none
    #[arg(long, value_name = "KEY", value_parser = holder)]
    approver: Option<Holder>,
}

impl Roles {
    fn given(&self) -> impl Iterator<Item = (Role, &'static str, Option<Pubkey>)> {
        [(Role::Guardian, "guardian", self.guardian), (Role::Approver, "approver", self.approver)]
            .into_iter()
            .filter_map(|(role, name, holder)| Some((role, name, holder?.0)))
    }

    /// What gives and takes them.
    pub fn instructions(&self, at: TreasuryRef, owner: Pubkey) -> Vec<Instruction> {
        self.given().map(|(role, _, key)| at.set_role(owner, role, key)).collect()
    }

    /// A result and its sentence, with these changes added.
    pub fn report(&self, (mut result, mut done): (Value, String)) -> (Value, String) {
        for (_, name, key) in self.given() {
            let key = key.map(|key| key.to_string());
            done += &format!("\nIts {name} is {}.", key.as_deref().unwrap_or("nobody"));
            result[name] = key.into();
        }
        (result, done)
    }
}

/// The arguments of `treasury set`.
#[derive(clap::Args)]
pub struct Args {
    /// Allow this to leave budgets with no cap on value at any layer
    #[arg(long)]
    unlimited: bool,
    #[command(flatten)]
    roles: Roles,
    #[command(flatten)]
    rules: TreasuryRules,
}

/// Changes rules and roles.
pub async fn run(ctx: &Context, args: Args) -> Result<()> {
    let (target, owner) = (Target::treasury(ctx).await?, ctx.wallet()?.address());
    let treasury = &target.treasury;
    let unit = target.cluster.unit(&treasury.account);
    let edit = target.edit(args.rules.settings(&unit, treasury.now)?)?;

    let drops_last_cap = caps_value(&target.state.rules) && !caps_value(&edit.after);
    if drops_last_cap && !args.unlimited && treasury.account.budgets > 0 {
        // A manager always has a pool.
        let relies_on_it = |it: &&BudgetView| {
            let state = &it.account.state;
            it.manager.is_none() && state.status() != Status::Revoked && !caps_value(&state.rules)
        };
        let budgets = ctx.client()?.budgets(treasury.at.address).await?;
        let exposed = budgets.iter().filter(relies_on_it).count();
        if exposed > 0 {
            return Err(uncapped(&output::count(exposed, "budget")));
        }
    }

    let mut plan = args.roles.instructions(treasury.at, owner);
    if !edit.settings.is_empty() {
        plan.push(target.at.set_rules(owner, edit.settings.clone()));
    } else if plan.is_empty() {
        return Err(nothing_to_set());
    }
    let submitted = ctx.submit(&plan).await?;
    let done = format!("Updated {}.", target.name);
    let (result, done) = args.roles.report(edit.report(target.result("updated"), &done));
    ctx.finish(&submitted, result, &done);
    Ok(())
}

/// The arguments of `treasury propose-owner`.
#[derive(clap::Args)]
pub struct Propose {
    /// The new owner, or none to take the offer back
    #[arg(value_name = "KEY", value_parser = holder)]
    owner: Holder,
}

/// Offers the treasury to a new owner.
pub async fn propose_owner(ctx: &Context, Propose { owner: Holder(key) }: Propose) -> Result<()> {
    let target = Target::treasury(ctx).await?;
    let propose = target.treasury.at.set_role(ctx.wallet()?.address(), Role::ProposedOwner, key);
    let done = match key {
        Some(key) => format!("Offered {} to {key}, who runs `treasury accept-owner`.", target.name),
        None => format!("Took back the offer of {}.", target.name),
    };
    let offer = json!({ "proposed_owner": key.map(|key| key.to_string()) });
    ctx.change(&[propose], report::merged(target.result("updated"), offer), &done).await
}

/// Makes the signer the owner.
pub async fn accept_owner(ctx: &Context) -> Result<()> {
    let (target, owner) = (Target::treasury(ctx).await?, ctx.wallet()?.address());
    let result = report::merged(target.result("updated"), json!({ "owner": owner.to_string() }));
    let done = format!("{owner} now owns {}.", target.name);
    ctx.change(&[target.treasury.at.accept_ownership(owner)], result, &done).await
}
