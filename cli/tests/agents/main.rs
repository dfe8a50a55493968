//! `spendcap fetch` and `spendcap mcp`, with only Rust. Clients that others wrote are in
//! `tests/clients`.

#[path = "../common/mod.rs"]
mod common;

mod fetch;
mod mcp;
mod offers;
mod shop;
