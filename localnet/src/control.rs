//! What only a local chain allows: money from nowhere, and a clock that jumps.

use std::fmt::{self, Write};
use std::time::Duration;

use anchor_lang::solana_program::program_pack::Pack;
use anchor_lang::solana_program::{bpf_loader_upgradeable, system_program};
use anchor_spl::token::spl_token::{self, state::Mint};
use base64::prelude::{Engine, BASE64_STANDARD};
use serde_json::{json, Value};
use solana_loader_v3_interface::get_program_data_address;
use solana_loader_v3_interface::state::UpgradeableLoaderState;
use solana_system_interface::instruction::transfer;
use solana_transaction::Transaction;
use spendcap_sdk::{Instruction, Pubkey};

use crate::program::ELF_MAGIC;
use crate::{Error, Result, USDC, USDC_MINT};

/// Holds the SOL that is given away, and mints the test USDC. Nobody has its key.
const FAUCET: Pubkey = Pubkey::new_from_array(*b"spendcap localnet faucet account");
const CLOCK: &str = "SysvarC1ock11111111111111111111111111111111";
/// The last second of the year 9998, which leaves RFC 3339 a year to run on in.
const LAST_TIME: u64 = 253_370_764_799;
const ATTEMPTS: usize = 5;

/// A handle on a local chain, in this process or another.
#[derive(Clone)]
pub struct Control {
    url: String,
    http: reqwest::Client,
}

impl fmt::Debug for Control {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Control").finish_non_exhaustive()
    }
}

impl Control {
    /// The chain at `url`. Any other kind of node is [`Error::NotLocal`], and is sent nothing more.
    pub async fn connect(url: &str) -> Result<Control> {
        // A pooled connection dies with the runtime that opened it, and a chain may serve several.
        let http = reqwest::Client::builder()
            .pool_max_idle_per_host(0)
            .timeout(Duration::from_secs(60))
            .build();
        let control = Control { url: url.to_owned(), http: http.map_err(unreachable)? };
        match control.call("getVersion", json!([])).await {
            Ok(version) if version["surfnet-version"].is_string() => Ok(control),
            Err(error @ Error::Unreachable(_)) => Err(error),
            _ => Err(Error::NotLocal),
        }
    }

    /// Adds `lamports` to `wallet`, and `usdc` base units to its token account, all or nothing.
    ///
    /// `Some(0)` opens the token account and leaves it empty; `None` does not open it.
    pub async fn fund(&self, wallet: &Pubkey, lamports: u64, usdc: Option<u64>) -> Result<()> {
        let mut instructions = Vec::new();
        if lamports > 0 {
            instructions.push(transfer(&FAUCET, wallet, lamports));
        }
        if let Some(amount) = usdc {
            let (program, account) = (&spl_token::ID, &USDC.holding(wallet));
            let mint =
                spl_token::instruction::mint_to(program, &USDC_MINT, account, &FAUCET, &[], amount);
            instructions.extend(USDC.open_account(&FAUCET, wallet));
            instructions.push(mint.expect("the token program's own id"));
        }
        if instructions.is_empty() {
            return Ok(());
        }
        self.send_unsigned(&instructions).await
    }

    /// Runs `instructions` as one transaction, as if every signer had signed. The faucet pays.
    pub async fn send_unsigned(&self, instructions: &[Instruction]) -> Result<()> {
        let mut transaction = Transaction::new_with_payer(instructions, Some(&FAUCET));
        transaction.signatures[0] = rand::random::<[u8; 64]>().into();
        let options = json!({
            "encoding": "base64", "preflightCommitment": "processed", "skipSigVerify": true,
        });
        let mut attempts_left = ATTEMPTS;
        loop {
            let latest =
                self.call("getLatestBlockhash", json!([{"commitment": "processed"}])).await?;
            let blockhash = latest["value"]["blockhash"].as_str().and_then(|it| it.parse().ok());
            transaction.message.recent_blockhash = blockhash.ok_or(Error::NotLocal)?;
            let bytes = bincode::serialize(&transaction).expect("room in a vector");
            attempts_left -= 1;
            // Surfpool answers only once it has run the transaction.
            match self
                .call("sendTransaction", json!([BASE64_STANDARD.encode(bytes), options]))
                .await
            {
                Err(Error::Refused(why)) if why.contains("Blockhash") && attempts_left > 0 => {}
                sent => return sent.map(drop),
            }
        }
    }

    /// Replaces the account at `address` with one that holds `data` and is exempt from rent.
    pub async fn set_account(&self, address: &Pubkey, owner: &Pubkey, data: &[u8]) -> Result<()> {
        self.write(address, owner, data, false).await
    }

    /// Sets the lamports at `address`, and leaves the rest of the account as it is.
    pub async fn set_lamports(&self, address: &Pubkey, lamports: u64) -> Result<()> {
        let update = json!([address.to_string(), {"lamports": lamports}]);
        self.call("surfnet_setAccount", update).await.map(drop)
    }

    /// Deploys `elf` at `id` under the upgradeable loader, in place of any program there.
    pub async fn load_program(&self, id: &Pubkey, elf: &[u8]) -> Result<()> {
        if !elf.starts_with(ELF_MAGIC) {
            return Err(Error::Refused("a program must be an ELF file".into()));
        }
        let programdata_address = get_program_data_address(id);
        let [mut code, program] = [
            UpgradeableLoaderState::ProgramData {
                slot: 0,
                upgrade_authority_address: Some(FAUCET),
            },
            UpgradeableLoaderState::Program { programdata_address },
        ]
        .map(|state| bincode::serialize(&state).expect("room in a vector"));
        code.extend(elf);
        self.write(&programdata_address, &bpf_loader_upgradeable::ID, &code, false).await?;
        self.write(id, &bpf_loader_upgradeable::ID, &program, true).await
    }

    /// The time on the Clock sysvar, in Unix seconds.
    pub async fn now(&self) -> Result<u64> {
        let options = json!({"encoding": "jsonParsed", "commitment": "processed"});
        let clock = self.call("getAccountInfo", json!([CLOCK, options])).await?;
        clock["value"]["data"]["parsed"]["info"]["unixTimestamp"].as_u64().ok_or(Error::NotLocal)
    }

    /// Moves the clock on by `seconds`, and returns the time that it then shows.
    pub async fn warp_by(&self, seconds: u64) -> Result<u64> {
        self.advance(self.now().await?.saturating_add(seconds)).await
    }

    /// Moves the clock on to a Unix `time`, from which it keeps running. Returns what it shows.
    pub async fn warp_to(&self, time: u64) -> Result<u64> {
        match self.now().await?.saturating_sub(time) {
            0 => self.advance(time).await,
            behind => Err(Error::Past { behind }),
        }
    }

    async fn advance(&self, time: u64) -> Result<u64> {
        if time > LAST_TIME {
            return Err(Error::TooFar);
        }
        // Surfpool reports an error for a jump that was slow to apply, or to a time that came by
        // itself meanwhile, so the clock is the judge.
        let mut failure = Error::Refused("the clock did not move".into());
        for _ in 0..ATTEMPTS {
            let jump = json!([{"absoluteTimestamp": time * 1_000}]);
            failure = self.call("surfnet_timeTravel", jump).await.err().unwrap_or(failure);
            let now = self.now().await?;
            if now >= time {
                return Ok(now);
            }
        }
        Err(failure)
    }

    /// Gives the faucet its SOL, and makes the test USDC.
    pub(crate) async fn open_faucet(&self) -> Result<()> {
        self.set_account(&FAUCET, &system_program::ID, &[]).await?;
        self.set_lamports(&FAUCET, u64::MAX / 2).await?;
        let mint = Mint {
            mint_authority: Some(FAUCET).into(),
            supply: 0,
            decimals: USDC.decimals,
            is_initialized: true,
            freeze_authority: Some(FAUCET).into(),
        };
        let mut data = [0; Mint::LEN];
        mint.pack_into_slice(&mut data);
        self.set_account(&USDC_MINT, &spl_token::ID, &data).await
    }

    async fn write(
        &self,
        at: &Pubkey,
        owner: &Pubkey,
        data: &[u8],
        executable: bool,
    ) -> Result<()> {
        let rent = self.call("getMinimumBalanceForRentExemption", json!([data.len()])).await?;
        let mut hex = String::with_capacity(data.len() * 2);
        for byte in data {
            let _ = write!(hex, "{byte:02x}");
        }
        let account = json!({
            "lamports": rent, "owner": owner.to_string(), "data": hex, "executable": executable,
        });
        self.call("surfnet_setAccount", json!([at.to_string(), account])).await.map(drop)
    }

    async fn call(&self, method: &str, params: Value) -> Result<Value> {
        let request = json!({"jsonrpc": "2.0", "id": 1, "method": method, "params": params});
        let reply = self.http.post(&self.url).json(&request).send().await.map_err(unreachable)?;
        let body = reply.bytes().await.map_err(unreachable)?;
        let mut reply: Value = serde_json::from_slice(&body).map_err(|_| Error::NotLocal)?;
        let error = &reply["error"];
        match (error["message"].as_str(), error["data"].as_str()) {
            (None, _) => Ok(reply.get_mut("result").ok_or(Error::NotLocal)?.take()),
            (Some(message), None) => Err(Error::Refused(message.to_owned())),
            (Some(message), Some(detail)) => Err(Error::Refused(format!("{message}: {detail}"))),
        }
    }
}

/// The deepest cause, without the URL, which may hold an API key.
fn unreachable(error: reqwest::Error) -> Error {
    let error = error.without_url();
    let causes = std::iter::successors(Some(&error as &dyn std::error::Error), |it| it.source());
    Error::Unreachable(causes.last().map(ToString::to_string).unwrap_or_default())
}
