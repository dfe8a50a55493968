//! What needs no role.

mod abort;
mod deposit;
mod execute;
mod limits;

pub use abort::*;
pub use deposit::*;
pub use execute::*;
pub use limits::*;
