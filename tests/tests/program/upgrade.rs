//! Deploying and upgrading through the real upgradeable loader.

use solana_account::Account;
use solana_loader_v3_interface::get_program_data_address;
use solana_loader_v3_interface::instruction as loader;
use solana_loader_v3_interface::state::UpgradeableLoaderState as State;
use spendcap_sdk::instructions::Unit;
use spendcap_sdk::{Pricing, Pubkey, Rule, Rules, PROGRAM_ID};
use spendcap_tests::*;

fn upload(svm: &mut Svm, name: &str, authority: &Pubkey, elf: &[u8]) -> Pubkey {
    let (buffer, rent) = (key(name), svm.rent(State::size_of_programdata(elf.len())));
    svm.send(&loader::create_buffer(authority, &buffer, authority, rent, elf.len()).unwrap())
        .unwrap();
    for (index, chunk) in elf.chunks(1_000).enumerate() {
        svm.run(loader::write(&buffer, authority, index as u32 * 1_000, chunk.to_vec())).unwrap();
    }
    buffer
}

#[test]
fn a_budget_opened_before_an_upgrade_pays_after_it() {
    let (elf, program_data) = (program_elf(), get_program_data_address(&PROGRAM_ID));
    let mut svm = Svm::without_programs(litesvm::LiteSVM::new());
    assert_eq!(svm.account(&PROGRAM_ID), None::<Account>);
    let authority = svm.wallet("upgrade authority");

    let buffer = upload(&mut svm, "first", &authority, &elf);
    let rent = svm.rent(State::size_of_program());
    #[allow(deprecated)] // Loader v4 is not live.
    let deploy = loader::deploy_with_max_program_len(
        &authority,
        &PROGRAM_ID,
        &buffer,
        &authority,
        rent,
        elf.len(),
    );
    svm.send(&deploy.unwrap()).unwrap();
    svm.warp(1);

    let token = svm.classic_mint("USDC", 6);
    let mut chain = Chain::open(svm, "main", Unit::Token(token.mint), &Rules::new());
    chain.list(token, Pricing::Unit);
    chain.add_budget("agent", None, &Rules::new().daily(50));
    chain.pay(20).unwrap();
    let payment = chain.queue(10).unwrap();

    let deployed = chain.account(&program_data).unwrap().data[..12].to_vec();
    let buffer = upload(&mut chain, "second", &authority, &elf);
    chain.run(loader::upgrade(&PROGRAM_ID, &buffer, &authority, &authority)).unwrap();
    chain.warp(1);
    assert_ne!(chain.account(&program_data).unwrap().data[..12], deployed, "the deployment's slot");

    chain.execute(&payment).unwrap();
    assert_refused(chain.pay(21), Rule::Daily);
    chain.pay(20).unwrap();
    assert_eq!(chain.received(), 50);
}
