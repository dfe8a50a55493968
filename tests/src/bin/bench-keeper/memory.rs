//! The keeper's memory with 100,000 payments pending.

use anyhow::{Context, Result};
use serde_json::json;
use spendcap_sdk::instructions::Schedule;
use spendcap_sdk::program::state::Payment;
use spendcap_sdk::Rules;
use spendcap_tests::days;

use crate::rig::Rig;
use crate::{judge, Args};

const PENDING: usize = 100_000;

pub async fn run(args: &Args) -> Result<()> {
    let rig = Rig::start(args).await?;
    let (stage, client) = (&rig.stage, &rig.stage.client);
    let ((_, budget), to) = (stage.agent(Rules::new()).await, stage.recipient().await);
    let schedule = Schedule { not_before: stage.now().await? + days(1), tip: 0 };
    let real = stage.queue_with(&budget, &[(to, 1)], schedule).await;
    let account = client.rpc().accounts(&real).await?.remove(0).context("no payment")?;

    // The local chain takes longer for each account that it has, and queueing them all would
    // be slower still. They are copies of a real payment's account, with their own ids and times.
    let mut payment: Payment = bytemuck::pod_read_unaligned(&account.data[8..]);
    for _ in 1..PENDING {
        (payment.id, payment.execute_after) = (payment.id + 1, payment.execute_after + 1);
        let data = [&account.data[..8], bytemuck::bytes_of(&payment)].concat();
        let digits = data.iter().flat_map(|byte| [byte >> 4, byte & 15]);
        let hex: String = digits.filter_map(|digit| char::from_digit(digit.into(), 16)).collect();
        let owner = account.owner.to_string();
        let copy = json!({ "lamports": account.lamports, "owner": owner, "data": hex });
        let address = budget.payment(payment.id).to_string();
        client.rpc().call("surfnet_setAccount", json!([address, copy])).await?;
    }

    let keeper = rig.keeper(&stage.url).await?;
    keeper.reaches("pending", PENDING).await?;
    // The peak comes when a scan arrives on top of a full schedule.
    keeper.reaches("scans_total", 3).await?;
    let megabytes = keeper.process.peak_megabytes()?;
    println!("\n{PENDING} payments pending, after three scans");
    judge("peak resident megabytes", megabytes, "under 150", megabytes < 150.0);
    Ok(())
}
