//! Times, durations, refusals and untrusted text, as strings.

use jiff::Timestamp;
use serde_json::Value;
use spendcap_sdk::program::policy::calendar::{DAY, HOUR, MAX_TIME, MINUTE};
use spendcap_sdk::{format_amount, Cause, Refusal, Rule};

use crate::cluster::Denomination;
use crate::input::rule;

/// Whether a terminal would act on `letter`, or reorder or hide text for it.
fn is_active(letter: char) -> bool {
    letter.is_control()
        || matches!(letter,
            '\u{61c}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}'
            | '\u{2060}'..='\u{206f}' | '\u{feff}' | '\u{e0000}'..='\u{e007f}')
}

/// Untrusted `text` on one line, with whatever a terminal would act on spelled out.
pub fn safe(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for letter in text.chars() {
        match is_active(letter) {
            true => safe.extend(letter.escape_default()),
            false => safe.push(letter),
        }
    }
    safe
}

/// `value` on one line. It parses back unchanged, and holds nothing that a terminal would act on.
pub fn json_line(value: &Value) -> String {
    let mut line = String::new();
    for letter in value.to_string().chars() {
        match is_active(letter) {
            true => line
                .extend(letter.encode_utf16(&mut [0; 2]).iter().map(|it| format!("\\u{it:04x}"))),
            false => line.push(letter),
        }
    }
    line
}

/// A Unix time in RFC 3339, in UTC.
pub fn time(unix: u64) -> String {
    Timestamp::from_second(unix.min(MAX_TIME) as i64).unwrap_or(Timestamp::MAX).to_string()
}

/// Seconds as `1h30m`, exactly.
pub fn duration(seconds: u64) -> String {
    if seconds == 0 || seconds > MAX_TIME {
        return seconds.to_string();
    }
    let parts = [seconds / DAY, seconds % DAY / HOUR, seconds % HOUR / MINUTE, seconds % MINUTE]
        .into_iter();
    let parts = parts.zip(["d", "h", "m", "s"]).filter(|&(count, _)| count > 0);
    parts.map(|(count, unit)| format!("{count}{unit}")).collect()
}

/// A time, and roughly how far it is from `now`: `2027-01-01T00:00:00Z (in 3h20m)`.
pub fn when(at: u64, now: u64) -> String {
    let distance = at.abs_diff(now);
    let step = match distance {
        DAY.. => HOUR,
        MINUTE.. => MINUTE,
        _ => 1,
    };
    let rough = duration(distance.saturating_add(step / 2) / step * step);
    match at.cmp(&now) {
        std::cmp::Ordering::Greater => format!("{} (in {rough})", time(at)),
        std::cmp::Ordering::Equal => format!("{} (now)", time(at)),
        std::cmp::Ordering::Less => format!("{} ({rough} ago)", time(at)),
    }
}

/// `mantissa × 10^exponent` as a decimal.
pub fn rate(mantissa: u64, exponent: i32) -> String {
    match u8::try_from(-exponent) {
        Ok(decimals) => format_amount(mantissa, decimals),
        Err(_) => format!("{mantissa}{}", "0".repeat(exponent.unsigned_abs() as usize)),
    }
}

/// `1 budget`, or `2 budgets`.
pub fn count(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A refusal in a sentence or two: what stands in the way, what is left, and when to try again.
pub fn refusal(refusal: &Refusal, unit: &Denomination) -> String {
    let layer = refusal.layer.name();
    let why = match refusal.cause {
        Cause::Paused | Cause::Revoked => format!("the {layer} is {}", refusal.cause.name()),
        Cause::Rule(Rule::Recipients) => format!("the recipient is not on the {layer}'s allowlist"),
        Cause::Rule(Rule::Operations) => format!("the {layer} does not grant this operation"),
        Cause::Rule(rule) => {
            let show = |figure: u64| rule::show(rule, Some(figure), unit);
            let limit = refusal.limit.map_or("set".to_owned(), show);
            let mut why = format!("the {layer}'s {} is {limit}", rule::noun(rule));
            if let (Some(spent), Some(remaining)) = (refusal.spent, refusal.remaining) {
                let pending = refusal.pending.filter(|&it| it > 0);
                let pending = pending.map_or(String::new(), |it| format!(", {} pending", show(it)));
                why +=
                    &format!(", with {} used{pending} and {} left", show(spent), show(remaining));
            }
            why
        }
        cause => return format!("{}, and the {layer}'s rules need a price.", cause.error()),
    };
    match refusal.retry_at {
        Some(at) => format!("{why}. Try again at {}.", time(at)),
        None => format!("{why}. Waiting will not help."),
    }
}
