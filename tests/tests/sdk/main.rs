//! The SDK over RPC, against the compiled program on the local chain.

mod localnet;
