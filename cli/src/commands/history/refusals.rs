//! The local log of refusals that never reached the chain: one JSON object to a line.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use jiff::Timestamp;
use serde_json::{json, Value};
use spendcap_sdk::{format_amount, Pay, Pubkey, Token};

use super::{csv, print_array, short, state_directory, Args, Words};
use crate::cluster::Cluster;
use crate::context::Context;
use crate::failure::{Failure, Result};
use crate::{output, report};

const FORMAT: u64 = 1;
const CSV_FIELDS: [&str; 16] = [
    "time",
    "agent",
    "recipient",
    "amount",
    "mint",
    "note",
    "reference",
    "rule",
    "layer",
    "limit",
    "spent",
    "pending",
    "remaining",
    "retry_at",
    "message",
    "treasury",
];

fn path() -> Result<PathBuf> {
    Ok(state_directory()?.join("refusals.jsonl"))
}

fn wall_clock() -> u64 {
    Timestamp::now().as_second().try_into().unwrap_or(0)
}

/// Adds a refusal that never reached the chain to the local log. Failing to is only a warning.
pub fn record_refusal(
    ctx: &Context,
    treasury: Pubkey,
    agent: Pubkey,
    pay: &Pay,
    token: &Token,
    refusal: &Value,
) {
    if !ctx.sends() {
        return;
    }
    let given = |text: &str| Some(text.to_owned()).filter(|text| !text.is_empty());
    let request = json!({
        "format": FORMAT,
        "time": output::time(wall_clock()),
        "treasury": treasury.to_string(),
        "agent": agent.to_string(),
        "recipient": pay.recipient.to_string(),
        "amount": format_amount(pay.amount, token.decimals),
        "mint": token.mint.to_string(),
        "note": given(&pay.note),
        "reference": given(&pay.reference),
    });
    // The request's fields come first, and keep their values whatever `refusal` holds.
    let line = report::merged(report::merged(request.clone(), refusal.clone()), request);
    let written = path().and_then(|path| {
        append(&path, &output::json_line(&line)).map_err(|it| Failure::from(it).at(path.display()))
    });
    if let Err(error) = written {
        output::warn(format!("the refusal was not logged: {error}"));
    }
}

fn append(path: &Path, line: &str) -> io::Result<()> {
    path.parent().map(fs::create_dir_all).transpose()?;
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let mut file = options.read(true).append(true).create(true).open(path)?;
    file.lock()?;
    // A writer that died may have left half a line, which must not swallow this one.
    let mut last = [b'\n'];
    if file.metadata()?.len() > 0 {
        file.seek(SeekFrom::End(-1))?;
        file.read_exact(&mut last)?;
    }
    let mend = if last == [b'\n'] { "" } else { "\n" };
    file.write_all(format!("{mend}{line}\n").as_bytes())
}

/// The refusals that are `wanted`, given their times. It warns of lines that it cannot use.
fn read(path: &Path, wanted: impl Fn(&Value, u64) -> bool) -> io::Result<Vec<Value>> {
    let file = match File::open(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
        file => file?,
    };
    file.lock_shared()?;
    let (mut refusals, mut damaged, mut newer) = (Vec::new(), 0, 0);
    for line in BufReader::new(file).split(b'\n') {
        let line = line?;
        let refusal: Value = serde_json::from_slice(&line).unwrap_or_default();
        let time = refusal["time"].as_str().and_then(|it| it.parse::<Timestamp>().ok());
        match (refusal["format"].as_u64(), time.and_then(|it| it.as_second().try_into().ok())) {
            (Some(FORMAT), Some(time)) => {
                refusals.extend(wanted(&refusal, time).then_some(refusal))
            }
            (Some(format), _) if format > FORMAT => newer += 1,
            _ => damaged += usize::from(!line.trim_ascii().is_empty()),
        }
    }
    for (count, why) in [(damaged, "damaged"), (newer, "written by a newer spendcap")] {
        if count > 0 {
            let lines = output::count(count, "line");
            output::warn(format!("{}: skipped {lines}, {why}", path.display()));
        }
    }
    Ok(refusals)
}

/// Runs `history --refused`, which needs no RPC node.
pub fn run(ctx: &Context, args: &Args) -> Result<()> {
    let (path, treasury) = (path()?, ctx.treasury_if_given()?);
    let (since, until) = args.span(wall_clock())?;
    let is = |field: &Value, key: Option<Pubkey>| key.is_none_or(|key| *field == key.to_string());
    let refusals = read(&path, |it, time| {
        (is(&it["treasury"], treasury) && is(&it["agent"], args.agent))
            && (since.is_none_or(|since| since <= time) && until.is_none_or(|until| time < until))
    });
    let mut refusals = refusals.map_err(|error| Failure::from(error).at(path.display()))?;
    refusals.drain(..refusals.len().saturating_sub(args.limit.unwrap_or(usize::MAX)));

    if ctx.json() {
        print_array(refusals.into_iter());
    } else if args.csv {
        csv::print(CSV_FIELDS.to_vec(), refusals.into_iter())?;
    } else if refusals.is_empty() {
        output::print(format!("No refusals in {}.", path.display()));
    } else {
        let header = ["Time", "Agent", "Amount", "Recipient", "Why"];
        output::print(output::table(&header, refusals.iter().map(row)));
    }
    Ok(())
}

fn row(refusal: &Value) -> Vec<String> {
    let text = |field: &str| refusal[field].as_str().unwrap_or_default().to_owned();
    // The log is read with no cluster to ask, so any cluster's USDC is called that.
    let symbol = text("mint").parse::<Pubkey>().map_or(String::new(), |mint| {
        let on_devnet = Cluster::Devnet.usdc() == Some(mint);
        if on_devnet { Cluster::Devnet } else { Cluster::Mainnet }.symbol(&mint)
    });
    let note = refusal["note"].as_str().map(|note| format!(" ({})", Words::quoted("note", note)));
    vec![
        text("time"),
        short(&text("agent")),
        format!("{} {symbol}", text("amount")),
        text("recipient"),
        text("message") + &note.unwrap_or_default(),
    ]
}
