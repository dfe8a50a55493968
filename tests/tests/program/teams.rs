//! Managers, pools, approvals, allowlists and an agent's say over itself.

use spendcap_sdk::{AbortReason, Cause, Layer, Role, Rule, Rules, Setting, SpendcapError as E};
use spendcap_tests::*;

fn pool(daily: u64) -> Rules {
    Rules::new().with(Rule::PoolDaily, daily)
}

#[test]
fn a_pool_caps_the_sum_over_its_agents_and_counts_what_is_pending() {
    let none = Rules::new();
    for (layer, manager, mut chain) in [
        (Layer::Treasury, None, Chain::with_layers(pool(100), None, none)),
        (Layer::Manager, Some("manager"), Chain::with_layers(none, Some(pool(100)), none)),
    ] {
        chain.pay(60).unwrap();
        chain.queue(10).unwrap();
        chain.add_budget("second", manager, &none);
        let refusal = chain.refusal(60);
        assert_eq!(
            (refusal.cause, refusal.layer, refusal.remaining),
            (Rule::PoolDaily.into(), layer, Some(30))
        );
        chain.pay(30).unwrap();
    }
}

#[test]
fn a_layers_cap_is_for_each_agent_and_not_for_their_sum() {
    let mut chain = Chain::with_layers(Rules::new().daily(50), None, Rules::new());
    chain.pay(50).unwrap();
    chain.add_budget("second", None, &Rules::new());
    chain.pay(50).unwrap();
}

#[test]
fn a_manager_always_has_a_pool_and_is_not_its_own_agent() {
    let mut chain = Chain::with_layers(Rules::new(), Some(pool(1)), Rules::new());
    let (at, manager) = (chain.treasury, key("manager"));
    assert_error(
        chain.act(|it| at.create_manager(it.owner, key("new"), &Rules::new().daily(1))),
        E::ManagerNeedsPool,
    );
    let unset = vec![Setting { rule: Rule::PoolDaily, value: None }];
    assert_error(
        chain.act(|it| at.manager(&manager).set_rules(it.owner, unset)),
        E::ManagerNeedsPool,
    );
    assert_error(
        chain.act(|it| at.budget(manager, it.budget.manager).create(manager, &Rules::new())),
        E::ManagerCannotSpend,
    );
}

#[test]
fn stopping_a_manager_stops_its_agents_and_revoking_is_final() {
    let mut chain = Chain::with_layers(Rules::new(), Some(pool(100)), Rules::new());
    let (manager, owner) = (chain.treasury.manager(&key("manager")), chain.owner);
    let payment = chain.queue(1).unwrap();
    chain.run(manager.pause(owner)).unwrap();
    let refusal = chain.refusal(1);
    assert_eq!((refusal.cause, refusal.layer), (Cause::Paused, Layer::Manager));

    chain.run(manager.revoke(owner)).unwrap();
    assert_refused(chain.pay(1), Cause::Revoked);
    assert_error(chain.run(manager.resume(owner)), E::Revoked);
    assert_error(chain.run(manager.pause(owner)), E::Revoked);
    assert_error(chain.act(|it| it.treasury.layer().revoke(owner)), E::CannotRevokeTreasury);
    chain.abort(&payment, AbortReason::Revoked).unwrap();
}

#[test]
fn an_agent_can_tighten_each_rule_and_loosen_none() {
    let lowest = [
        Rule::PerTx,
        Rule::Daily,
        Rule::RollingMonth,
        Rule::Lifetime,
        Rule::MaxTxs,
        Rule::QueueFrom,
        Rule::ApprovalFrom,
        Rule::ValidUntil,
        Rule::MaxSlippageBps,
        Rule::MaxSwaps,
    ];
    let mut cases: Vec<_> = lowest.map(|rule| (rule, Some(50), Some(49), Some(51))).into();
    cases.extend(lowest.map(|rule| (rule, Some(50), Some(0), None)));
    cases.extend([
        (Rule::Cooldown, Some(50), Some(51), Some(49)),
        (Rule::ValidFrom, Some(50), Some(51), None),
        (Rule::QueueDelay, Some(50), Some(51), None),
        (Rule::Recipients, Some(1), Some(1), Some(0)),
        (Rule::FailOnZeroPrice, Some(1), Some(1), None),
        (Rule::Operations, Some(1), Some(0), None),
        // Unset, each of these stands for a default or for a layer above.
        (Rule::Operations, None, Some(1), Some(5)),
        (Rule::QueueDelay, None, Some(600), Some(599)),
        (Rule::MaxSlippageBps, None, Some(100), Some(101)),
        (Rule::MaxSwaps, None, Some(0), Some(1)),
    ]);
    for (rule, before, tighter, looser) in cases {
        let mut chain = Chain::with_budget(Rules::new());
        chain.set(rule, before);
        let edit = |it: &Chain, value| {
            it.budget.layer().set_rules(it.budget.agent, vec![Setting { rule, value }])
        };
        assert_error(chain.act(|it| edit(it, looser)), E::CannotLoosen);
        chain.act(|it| edit(it, tighter)).unwrap();
        assert_eq!(chain.budget_state().state.rules.get(rule), tighter);
    }
}

#[test]
fn a_large_payment_waits_for_approval_by_whoever_holds_the_role_now() {
    let mut chain = Chain::with_budget(Rules::new().approval_from(100));
    let (at, owner, approver) = (chain.treasury, chain.owner, key("approver"));
    chain.run(at.set_role(owner, Role::Approver, Some(approver))).unwrap();
    chain.pay(99).unwrap();
    assert_refused(chain.pay(100), Rule::ApprovalFrom);
    let payment = chain.queue(100).unwrap();
    assert_error(chain.execute(&payment), E::NotApproved);

    let approve = |by| move |it: &Chain| it.budget.approve(by, payment.id);
    chain.act(approve(approver)).unwrap();
    chain.clone().execute(&payment).unwrap();
    let mut dismissed = chain.clone();
    dismissed.run(at.set_role(owner, Role::Approver, None)).unwrap();
    assert_error(dismissed.execute(&payment), E::NotApproved);

    chain.act(approve(owner)).unwrap();
    chain.act(approve(approver)).unwrap();
    chain.run(at.set_role(owner, Role::Approver, None)).unwrap();
    chain.execute(&payment).unwrap();
}

#[test]
fn nobody_approves_their_own_or_their_teams_payment() {
    let mut chain = Chain::with_layers(Rules::new().approval_from(1), Some(pool(9)), Rules::new());
    let payment = chain.queue(1).unwrap();
    for approver in [chain.budget.agent, key("manager")] {
        chain.act(|it| it.treasury.set_role(it.owner, Role::Approver, Some(approver))).unwrap();
        assert_error(chain.act(|it| it.budget.approve(approver, payment.id)), E::SelfApproval);
    }
}

#[test]
fn ownership_changes_in_two_steps() {
    let mut chain = Chain::with_budget(Rules::new());
    let (at, old, new) = (chain.treasury, chain.owner, key("heir"));
    assert_error(chain.run(at.accept_ownership(new)), E::Unauthorized);
    chain.run(at.set_role(old, Role::ProposedOwner, Some(new))).unwrap();
    chain.withdraw(Some(1)).unwrap();
    chain.run(at.accept_ownership(new)).unwrap();
    assert_error(chain.withdraw(Some(1)), E::Unauthorized);
    assert_error(chain.run(at.accept_ownership(new)), E::Unauthorized);

    let token = chain.token;
    chain.fund(&token, &new, 0);
    chain.owner = new;
    chain.withdraw(None).unwrap();
    assert_eq!(chain.balance(&token, &new), DEPOSIT - 1);
}

#[test]
fn every_list_that_is_on_must_hold_the_recipient() {
    let on = Rules::new().with(Rule::Recipients, 1);
    let mut chain = Chain::with_layers(on, Some(on.with(Rule::PoolDaily, 9)), on);
    let layers: Vec<_> = chain.budget.layers().collect();
    for missing in &layers {
        let mut chain = chain.clone();
        chain.act(|it| missing.add_recipient(it.owner, key("somebody else"))).unwrap();
        for layer in layers.iter().filter(|layer| *layer != missing) {
            chain.act(|it| layer.add_recipient(it.owner, it.recipient)).unwrap();
        }
        let mut pay = chain.pay_instruction(&chain.transfer(1));
        pay.accounts.push(spendcap_sdk::AccountMeta::new_readonly(
            missing.entry(&key("somebody else")),
            false,
        ));
        assert_refused(chain.run(pay), Rule::Recipients);
    }
    for layer in &layers {
        chain.act(|it| layer.add_recipient(it.owner, it.recipient)).unwrap();
    }
    chain.pay(1).unwrap();
}

#[test]
fn hiding_an_entry_does_not_abort_a_payment_but_removing_it_does() {
    let mut chain = Chain::with_budget(Rules::new().with(Rule::Recipients, 1));
    let (list, reason) = (chain.budget.layer(), AbortReason::RecipientNotAllowed);
    chain.act(|it| list.add_recipient(it.owner, it.recipient)).unwrap();
    let payment = chain.queue(1).unwrap();
    assert_error(
        chain.act(|it| it.budget.abort(it.keeper, &payment, &it.token, reason)),
        E::NotAbortable,
    );
    assert_error(chain.abort(&payment, reason), E::NotAbortable);
    chain.act(|it| list.remove_recipient(it.owner, it.recipient, it.owner)).unwrap();
    chain.abort(&payment, reason).unwrap();
}

#[test]
fn a_list_of_a_thousand_costs_a_payment_no_more_than_a_list_of_one() {
    let mut chain = Chain::with_budget(Rules::new().with(Rule::Recipients, 1));
    let list = chain.budget.layer();
    chain.act(|it| list.add_recipient(it.owner, it.recipient)).unwrap();
    chain.pay(1).unwrap();
    let with_one = chain.pay(1).unwrap().units;
    for index in 1..1_000 {
        chain.act(|it| list.add_recipient(it.owner, key(&index.to_string()))).unwrap();
    }
    assert_eq!(chain.budget_state().state.recipients, 1_000);
    assert_eq!(chain.pay(1).unwrap().units, with_one);
}
