//! Who signs, and who pays.

use std::fmt;
use std::sync::Arc;

use crate::{Pubkey, Signer};

type Shared = Arc<dyn Signer + Send + Sync>;

/// The key that authorises, and the key that pays fees and rent. At first they are the same.
#[derive(Clone)]
pub struct Wallet {
    authority: Shared,
    payer: Shared,
}

impl Wallet {
    /// A wallet that signs and pays with `signer`.
    pub fn new(signer: impl Signer + Send + Sync + 'static) -> Wallet {
        let signer: Shared = Arc::new(signer);
        Wallet { authority: signer.clone(), payer: signer }
    }

    /// This wallet with fees, rent and tips paid by `payer`.
    #[must_use]
    pub fn paid_by(self, payer: impl Signer + Send + Sync + 'static) -> Wallet {
        Wallet { payer: Arc::new(payer), ..self }
    }

    /// The address that authorises.
    pub fn address(&self) -> Pubkey {
        self.authority.pubkey()
    }

    /// The address that pays.
    pub fn payer(&self) -> Pubkey {
        self.payer.pubkey()
    }

    /// The signer for `address`, if it is one of the two.
    pub fn signer(&self, address: &Pubkey) -> Option<&(dyn Signer + Send + Sync)> {
        [&*self.authority, &*self.payer].into_iter().find(|signer| signer.pubkey() == *address)
    }
}

impl<S: Signer + Send + Sync + 'static> From<S> for Wallet {
    fn from(signer: S) -> Wallet {
        Wallet::new(signer)
    }
}

impl fmt::Debug for Wallet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Wallet({}, paid by {})", self.address(), self.payer())
    }
}
