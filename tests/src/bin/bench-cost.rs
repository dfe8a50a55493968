//! `cargo xtask bench cost`: prints the table in docs/performance.md.

fn main() {
    println!("| Case | Compute units | Bytes |\n| --- | ---: | ---: |");
    for cost in spendcap_tests::cost::measure() {
        println!("| {} | {} | {} |", cost.case, cost.units, cost.bytes);
    }
}
