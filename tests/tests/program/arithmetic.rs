//! The build lowers some arithmetic itself, so a compiled program must agree with the host.

use base64::prelude::{Engine, BASE64_STANDARD};
use rand::{Rng, SeedableRng};
use solana_compute_budget_interface::ComputeBudgetInstruction;
use spendcap_sdk::Instruction;
use spendcap_tests::{key, test_elf, Svm};

fn compare(pairs: impl IntoIterator<Item = (u128, u128)>) {
    let mut svm = Svm::default();
    svm.inner.add_program(key("arithmetic"), &test_elf("arithmetic")).unwrap();
    for (a, b) in pairs {
        let call = Instruction::new_with_bytes(
            key("arithmetic"),
            &[a, b].map(u128::to_le_bytes).concat(),
            vec![],
        );
        let logs = svm
            .send(&[ComputeBudgetInstruction::set_compute_unit_limit(1_000_000), call])
            .unwrap()
            .logs;
        let logged = logs.iter().find_map(|line| line.strip_prefix("Program data: ")).unwrap();
        let bytes = BASE64_STANDARD.decode(logged).unwrap();
        let on_chain: Vec<u128> =
            bytes.as_chunks().0.iter().map(|it| u128::from_le_bytes(*it)).collect();
        assert_eq!(on_chain, arithmetic::compute(a, b), "a = {a:#x}, b = {b:#x}");
    }
}

#[test]
fn on_every_pair_of_edge_values() {
    let around = |bits: u32| [(1u128 << bits) - 1, 1 << bits, (1 << bits) + 1];
    let edges: Vec<u128> = [0, 31, 32, 63, 64, 127]
        .into_iter()
        .flat_map(around)
        .flat_map(|it| [it, it.wrapping_neg()])
        .collect();
    compare(edges.iter().flat_map(|&a| edges.iter().map(move |&b| (a, b))));
}

#[test]
fn on_seeded_random_values_of_every_size() {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let mut value = || (random.random::<i128>() >> random.random_range(0..128)) as u128;
    compare((0..1_500).map(|_| (value(), value())));
}
