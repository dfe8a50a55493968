//! Caps in dollars.

use spendcap::policy::PriceFault;
use spendcap_localnet::USDC;
use spendcap_sdk::{Cause, Error, Rule, Rules, Token};
use spendcap_tests::prices::{Quote, VerificationLevel, SOL_FEED};
use spendcap_tests::{days, key, sol, time, usdc};

use crate::world::{paid, refused, World, NOON};

#[tokio::test]
async fn usdc_and_sol_use_up_one_cap() {
    let world = World::dollars().await;
    let agent = world.agent(Rules::new().daily(usdc(50))).await;

    assert!(matches!(agent.pay(&world.to_shop(1)).await, Err(Error::AmbiguousAsset)));
    paid(agent.pay(&world.to_shop(sol(1) / 10).mint(Token::SOL.mint)).await);
    paid(agent.pay(&world.to_shop(usdc(30)).mint(USDC.mint)).await);

    let refusal = refused(agent.pay(&world.to_shop(usdc(5)).mint(USDC.mint)).await);
    assert_eq!((refusal.cause, refusal.spent), (Rule::Daily.into(), Some(45_015_000)));
    let budget = agent.budget().await.unwrap();
    let most = budget.available_in(budget.treasury.vault(&Token::SOL.mint).unwrap());
    refused(agent.pay(&world.to_shop(most + 1).mint(Token::SOL.mint)).await);
    paid(agent.pay(&world.to_shop(most).mint(Token::SOL.mint)).await);
}

#[tokio::test]
async fn each_fault_of_a_price_is_named() {
    let world = World::dollars().await;
    let agent = world.agent(Rules::new().daily(usdc(50))).await;
    let (good, pay) = (Quote::sol(time(NOON)), world.to_shop(sol(1) / 10).mint(Token::SOL.mint));
    let partly = VerificationLevel::Partial { num_signatures: 5 };

    for (quote, fault) in [
        (Quote { published_at: time(NOON) - days(1), ..good }, PriceFault::Stale),
        (Quote { verification: partly, ..good }, PriceFault::NotVerified),
        (Quote { price: -1, ..good }, PriceFault::NotPositive),
        (Quote { feed_id: [8; 32], ..good }, PriceFault::WrongFeed),
        (Quote { owner: key("impostor"), ..good }, PriceFault::WrongOwner),
        (Quote { confidence: 1_000_000_000, ..good }, PriceFault::Uncertain),
    ] {
        world.post(quote).await;
        assert_eq!(refused(agent.pay(&pay).await).cause, Cause::Price(fault));
    }
    let feed = spendcap::pyth::feed_account(&SOL_FEED);
    world.chain.set_account(&feed, &Default::default(), &[]).await.unwrap();
    assert_eq!(refused(agent.pay(&pay).await).cause, Cause::Price(PriceFault::Missing));

    assert_eq!(world.balance(&Token::SOL, &world.shop).await, 0);
    paid(agent.pay(&world.to_shop(usdc(1)).mint(USDC.mint)).await);
}
