//! The SDK over RPC, against the compiled program on the local chain.

mod closing;
mod concurrency;
mod localnet;
mod paying;
mod prices;
mod queue;
mod recipients;
mod swaps;
mod token_2022;
mod world;
