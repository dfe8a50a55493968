use spendcap_sdk::*;
use spendcap_tests::*;
#[test]
fn smoke() {
    let r = Rules::new()
        .per_tx(usdc(100))
        .daily(usdc(500))
        .rolling_day(usdc(500))
        .lifetime(usdc(1000))
        .max_txs(100)
        .cooldown(1);
    let mut chain = Chain::with_layers(r, None, r);
    chain.pay(1).unwrap();
    chain.warp(5);
    println!("{:#?}", chain.pay(1).unwrap());
    chain.warp(5);
    let p = chain.queue(5).unwrap();
    println!("{:#?}", chain.execute(&p).unwrap());
    println!("{:?}", chain.limits());
}
