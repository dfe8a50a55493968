//! Showing base units to people.

/// `amount` base units as a decimal with no trailing zeros: 1,500,000 with 6 decimals is `1.5`.
pub fn format_amount(amount: u64, decimals: u8) -> String {
    let decimals = usize::from(decimals);
    let digits = format!("{amount:0>width$}", width = decimals + 1);
    let (whole, fraction) = digits.split_at(digits.len() - decimals);
    match fraction.trim_end_matches('0') {
        "" => whole.to_owned(),
        fraction => format!("{whole}.{fraction}"),
    }
}

#[test]
fn amounts_are_exact_and_short() {
    assert_eq!(format_amount(0, 6), "0");
    assert_eq!(format_amount(1, 6), "0.000001");
    assert_eq!(format_amount(10_500_000, 6), "10.5");
    assert_eq!(format_amount(100, 0), "100");
    assert_eq!(format_amount(u64::MAX, 18), "18.446744073709551615");
}
