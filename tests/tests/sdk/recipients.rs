//! Who can be paid.

use spendcap_localnet::USDC;
use spendcap_sdk::{Error, Layer, NextStep, Pay, Rule, Rules, SpendcapError, Token, PROGRAM_ID};
use spendcap_tests::{key, minutes, usdc};

use crate::world::{paid, program_error, queued, refused, World, FUNDS};

#[tokio::test]
async fn every_allowlist_that_is_on_must_hold_the_recipient() {
    let listed = Rules::new().with(Rule::Recipients, 1);
    let world = World::usdc(listed.queue_from(usdc(25))).await;
    let (lead, wallet, owner) = (key("lead"), world.wallet().await, world.owner.address());
    let budget = world.at.budget(wallet.address(), Some(world.at.manager(&lead).address()));
    let manager = world.at.create_manager(owner, lead, &listed.with(Rule::PoolDaily, usdc(500)));
    world.send(&[manager, budget.create(owner, &listed)]).await;
    let agent = world.client.agent(world.at.address, wallet);

    for (list, layer) in budget.layers().zip([Layer::Treasury, Layer::Manager, Layer::Budget]) {
        let refusal = refused(agent.pay(&world.to_shop(usdc(1))).await);
        assert_eq!((refusal.cause, refusal.layer), (Rule::Recipients.into(), layer));
        world.send(&[list.add_recipient(owner, world.shop)]).await;
    }
    // The most that one payment can name, within the compute limit that the SDK assumes.
    let fullest = world.to_shop(usdc(1)).note("n".repeat(128)).reference("r".repeat(64));
    paid(agent.pay(&fullest.idempotency_key("key")).await);

    let kept = queued(agent.pay(&world.to_shop(usdc(25))).await);
    let dropped = queued(agent.pay(&world.to_shop(usdc(30))).await);
    world.chain.warp_by(minutes(10)).await.unwrap();
    world.execute(kept).await.unwrap();
    world.send(&[budget.layer().remove_recipient(owner, world.shop, owner)]).await;
    let dropped = world.client.payment(dropped).await.unwrap();
    let NextStep::Abort(reason) = dropped.next_step() else { panic!("{:?}", dropped.next_step()) };
    world.send(&[world.client.plan_abort(&dropped, owner, reason).await.unwrap()]).await;

    assert_eq!(world.vault(&USDC).await, usdc(FUNDS - 26));
}

#[tokio::test]
async fn what_could_never_spend_the_funds_is_refused() {
    let world = World::usdc(Rules::new()).await;
    let agent = world.agent(Rules::new()).await;
    let budget = agent.budget().await.unwrap().at.address;

    for (recipient, kind) in [
        (USDC.holding(&world.shop), "a token account"),
        (USDC.holding(&world.at.address), "a token account"),
        (USDC.mint, "a mint"),
        (PROGRAM_ID, "a program"),
        (budget, "a Spendcap account"),
    ] {
        let error = agent.pay(&Pay::new(recipient, 1).fund_recipient()).await.unwrap_err();
        assert!(matches!(error, Error::NotAWallet { what, .. } if what == kind), "{error}");
    }
    let itself = agent.pay(&Pay::new(world.at.address, 1)).await;
    assert_eq!(program_error(itself), SpendcapError::RecipientIsTreasury);
    assert_eq!(world.vault(&USDC).await, usdc(FUNDS));
}

#[tokio::test]
async fn a_token_account_is_opened_only_when_asked_for() {
    let world = World::usdc(Rules::new()).await;
    let agent = world.agent(Rules::new()).await;
    let pay = Pay::new(key("newcomer"), usdc(1));

    assert!(matches!(agent.pay(&pay).await, Err(Error::NoTokenAccount { .. })));
    paid(agent.pay(&pay.fund_recipient()).await);

    assert_eq!(world.balance(&USDC, &key("newcomer")).await, usdc(1));
}

#[tokio::test]
async fn less_sol_than_the_rent_minimum_names_the_minimum() {
    let world = World::bare().await;
    world.open(&Token::SOL, Rules::new()).await;
    let agent = world.agent(Rules::new()).await;
    let node = solana_client::nonblocking::rpc_client::RpcClient::new(world.chain.rpc_url().into());
    let rent = node.get_minimum_balance_for_rent_exemption(0).await.unwrap();

    let error = agent.pay(&world.to_shop(rent - 1)).await.unwrap_err();

    assert!(matches!(error, Error::BelowRentMinimum { minimum, .. } if minimum == rent));
    assert!(error.to_string().contains(&spendcap_sdk::format_amount(rent, 9)), "{error}");
    paid(agent.pay(&world.to_shop(rent)).await);
    paid(agent.pay(&world.to_shop(1)).await);
    assert_eq!(world.balance(&Token::SOL, &world.shop).await, rent + 1);
}
