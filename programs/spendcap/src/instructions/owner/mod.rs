//! What only a treasury's owner may do.

mod add_asset;
mod close_manager;
mod close_treasury;
mod close_vault;
mod create_manager;
mod create_treasury;
mod edit_asset;
mod roles;
mod withdraw;

pub use add_asset::*;
pub use close_manager::*;
pub use close_treasury::*;
pub use close_vault::*;
pub use create_manager::*;
pub use create_treasury::*;
pub use edit_asset::*;
pub use roles::*;
pub use withdraw::*;
