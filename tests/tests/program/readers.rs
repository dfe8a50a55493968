//! The example programs, which integrate on-chain.

use anchor_lang::{InstructionData, ToAccountMetas};
use spendcap_sdk::{AccountMeta, Instruction, Pubkey, Rule, Rules, SpendcapError as E, PROGRAM_ID};
use spendcap_tests::*;

fn returned(sent: Sent) -> u64 {
    u64::from_le_bytes(sent.unwrap().returned.try_into().unwrap())
}

#[test]
fn a_pda_agent_reads_its_limits_and_pays_by_cpi() {
    let mut chain = Chain::with_budget(Rules::new());
    chain.inner.add_program(cpi_agent::ID, &test_elf("cpi_agent")).unwrap();
    let operator = key("operator");
    let agent =
        Pubkey::find_program_address(&[cpi_agent::AGENT_SEED, operator.as_ref()], &cpi_agent::ID).0;
    chain.budget = chain.treasury.budget(agent, None);
    chain.act(|it| it.budget.create(it.owner, &Rules::new().daily(50).queue_from(25))).unwrap();

    let accounts = cpi_agent::accounts::PayUpTo {
        operator,
        agent,
        treasury: chain.treasury.address,
        manager: None,
        budget: chain.budget.address,
        mint: chain.token.mint,
        vault: chain.token.holding(&chain.treasury.address),
        destination: chain.token.holding(&chain.recipient),
        token_program: *chain.token.kind.program(),
        spendcap: PROGRAM_ID,
    };
    let paid = [10, 99, 99, 99].map(|most| {
        let data = cpi_agent::instruction::PayUpTo { most }.data();
        returned(chain.run(Instruction {
            program_id: cpi_agent::ID,
            accounts: accounts.to_account_metas(None),
            data,
        }))
    });
    assert_eq!((paid, chain.received()), ([10, 24, 16, 0], 50));
}

/// A chain with the reader loaded, and its instruction for the budget in use.
fn reader() -> (Chain, Instruction) {
    let pool = Rules::new().with(Rule::PoolWeekly, 70);
    let mut chain = Chain::with_layers(Rules::new(), Some(pool), Rules::new().daily(50));
    chain.inner.add_program(key("reader"), &test_elf("budget_reader")).unwrap();
    let mut accounts = vec![AccountMeta::new_readonly(PROGRAM_ID, false)];
    accounts.extend(chain.budget.limits(Some(&chain.token)).accounts);
    let data = [chain.treasury.address.to_bytes(), chain.budget.agent.to_bytes()].concat();
    (chain, Instruction { program_id: key("reader"), accounts, data })
}

#[test]
fn a_plain_program_sees_lazy_resets_and_the_layers_above() {
    let (mut chain, read) = reader();
    chain.pay(45).unwrap();
    assert_eq!(returned(chain.run(read.clone())), 5);
    chain.warp(days(1));
    assert_eq!(returned(chain.run(read.clone())), 25);
    chain.act(|it| it.treasury.layer().pause(it.owner)).unwrap();
    assert_eq!(returned(chain.run(read)), 0);
}

#[test]
fn a_plain_program_is_not_fooled_by_a_copy_or_by_other_parents() {
    let (mut chain, read) = reader();
    let with = |place: usize, address: Pubkey| {
        let mut read = read.clone();
        read.accounts[place].pubkey = address;
        read
    };
    let copy = chain.account(&chain.budget.address).unwrap().data;
    chain.put(key("copy"), key("forger"), copy);
    let failure = chain.run(with(3, key("copy"))).unwrap_err();
    assert!(failure.error.to_string().contains("owner"), "{failure:?}");

    assert_error(chain.run(with(2, PROGRAM_ID)), E::WrongManager);
    let other = chain.add_budget("other", Some("manager"), &Rules::new()).address;
    let failure = chain.run(with(3, other)).unwrap_err();
    assert!(failure.error.to_string().contains("invalid account data"), "{failure:?}");
}
