//! Reading what people type and save. Every error here is bad input, and names its cause.

mod amount;
mod config;
mod file;
mod key;
mod price;
pub mod rule;
#[cfg(test)]
mod tests;
mod time;

pub use amount::{amount, unit_of};
pub use config::{rpc_url, SolanaConfig};
pub use file::{expand_home, read_text};
pub use key::{address, address_or_key_file, key_file, looks_secret};
pub use price::{feed_id, rate};
pub use time::{duration, time, Relative};

/// `text` in quotes for a message, cut short if it is long and withheld if it may be a secret key.
pub fn quoted(text: &str) -> String {
    const LONGEST: usize = 60;
    match text.char_indices().nth(LONGEST) {
        _ if looks_secret(text) => "what looks like a secret key".to_owned(),
        Some((end, _)) => format!("\"{}...\"", &text[..end]),
        None => format!("\"{text}\""),
    }
}
