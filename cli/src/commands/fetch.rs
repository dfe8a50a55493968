//! `spendcap fetch`.

use std::io::{self, Write};
use std::time::Duration;

use base64::prelude::{Engine, BASE64_STANDARD};
use serde_json::{json, Value};
use spendcap_sdk::x402::{Fetch, FetchError, Fetched, Payment, Quote, Response, Settlement};
use spendcap_sdk::Pay;

use super::history::record_refusal;
use crate::cluster::{Cluster, Denomination};
use crate::context::Context;
use crate::failure::{Exit, Failure, Result};
use crate::{input, output, report};

/// The most of a body that `--json` holds. Without it, the body is streamed.
const LARGEST_JSON_BODY: usize = 64 << 20;

/// The arguments of `fetch`.
#[derive(clap::Args)]
pub struct Args {
    /// An http or https URL. No other origin is paid
    url: String,
    /// The most to pay, in the treasury's unit
    #[arg(long, value_name = "AMOUNT", allow_negative_numbers = true)]
    max: String,
    /// Pay only in this asset: USDC or a mint [default: any that the treasury lists]
    #[arg(long)]
    token: Option<String>,
    /// Pay the price to the agent's own token account first, for facilitators that do not allow
    /// the program. What the server does not collect stays with the agent
    #[arg(long)]
    via_agent_wallet: bool,
    /// The HTTP method [default: GET, or POST with --data]
    #[arg(long, short = 'X')]
    method: Option<String>,
    /// A request header, as 'Name: value'. Repeat it for more
    #[arg(long, short = 'H')]
    header: Vec<String>,
    /// The request body, or @FILE for the bytes of a file
    #[arg(long, short = 'd', value_name = "BODY")]
    data: Option<String>,
    /// What the payment is for: up to 128 bytes, public
    #[arg(long, value_name = "TEXT")]
    note: Option<String>,
    /// An invoice or order number: up to 64 bytes, public
    #[arg(long, value_name = "TEXT")]
    reference: Option<String>,
    /// Makes it safe to repeat: a key among the budget's last 64 pays nothing
    #[arg(long, value_name = "KEY", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    idempotency_key: Option<String>,
    /// How long the server may stay silent
    #[arg(long, value_name = "DURATION", default_value = "60s")]
    timeout: String,
}

impl Args {
    fn request(self, cluster: Cluster, unit: &Denomination) -> Result<Fetch> {
        let max = input::amount(&self.max, unit).map_err(|it| it.at("--max"))?;
        let mut fetch = Fetch::new(self.url, max);
        if let Some(data) = self.data {
            fetch = fetch.post(body(data)?);
        }
        if let Some(method) = self.method {
            fetch.method = method.to_ascii_uppercase();
        }
        for header in self.header {
            let why = "--header: write it as 'Name: value'";
            let (name, value) =
                header.split_once(':').ok_or(Failure::input("invalid_request", why))?;
            fetch = fetch.header(name.trim(), value.trim());
        }
        fetch.mint = self.token.map(|token| cluster.mint(&token)).transpose()?;
        fetch.note = self.note;
        fetch.reference = self.reference.unwrap_or_default();
        fetch.idempotency_key = self.idempotency_key;
        fetch.via_agent_wallet = self.via_agent_wallet;
        fetch.timeout = match input::duration(&self.timeout).map_err(|it| it.at("--timeout"))? {
            0 => return Err(Failure::input("invalid_duration", "--timeout: it cannot be zero")),
            seconds => Duration::from_secs(seconds),
        };
        Ok(fetch)
    }
}

fn body(data: String) -> Result<Vec<u8>> {
    let Some(path) = data.strip_prefix('@') else { return Ok(data.into_bytes()) };
    std::fs::read(input::expand_home(path))
        .map_err(|error| Failure::input("unreadable_file", format!("cannot read {path}: {error}")))
}

/// Fetches a URL, and pays from the signer's budget if it asks.
pub async fn run(ctx: &Context, args: Args) -> Result<()> {
    if ctx.options().unsigned {
        let why = "fetch cannot use --unsigned: the payment must be signed within the request";
        return Err(Failure::input("usage", why));
    }
    let agent = ctx.client()?.agent(ctx.treasury()?, ctx.wallet()?.clone());
    let (treasury, cluster) = ctx.read_treasury().await?;
    let unit = cluster.unit(&treasury.account);
    let mut fetch = args.request(cluster, &unit)?;
    fetch.dry_run = !ctx.sends();

    let purchase = Purchase { ctx, fetch, cluster, unit };
    match agent.fetch(&purchase.fetch).await {
        Ok(fetched) => purchase.deliver(fetched).await,
        Err(FetchError::Duplicate) => {
            match ctx.json() {
                true => output::print_json(&json!({ "status": "duplicate", "payment": null })),
                false => output::note(FetchError::Duplicate.to_string()),
            }
            Ok(())
        }
        Err(error) => {
            let asked = match &error {
                FetchError::Refused { pay, .. } if ctx.sends() => Some(Pay::clone(pay)),
                _ => None,
            };
            let failure = purchase.failure(error);
            let vault = asked.as_ref().and_then(|pay| treasury.listed(pay.mint).ok());
            if let Some((pay, vault)) = asked.zip(vault) {
                let (treasury, agent) = (treasury.at.address, agent.wallet().address());
                record_refusal(ctx, treasury, agent, &pay, &vault.token, failure.json());
            }
            Err(failure)
        }
    }
}

struct Purchase<'a> {
    ctx: &'a Context,
    fetch: Fetch,
    cluster: Cluster,
    unit: Denomination,
}

impl Purchase<'_> {
    async fn deliver(&self, fetched: Fetched) -> Result<()> {
        let Fetched { response, payment, .. } = fetched;
        let (status, succeeded) = (response.status, response.is_success());
        let result = json!({
            "status": match payment.map(|it| it.settlement) {
                None => "free",
                Some(Settlement::Unsigned) => "quoted",
                Some(Settlement::Settled(_)) => "paid",
                Some(_) => "unsettled",
            },
            "url": response.url,
            "http_status": status,
            "content_type": response.header("content-type"),
            "payment": payment.map(|it| self.json(&it)),
        });
        match payment {
            Some(payment) if self.fetch.dry_run => {
                self.ctx.emit(&result, || self.sentence(&payment));
                return Ok(());
            }
            Some(payment) if !self.ctx.json() => output::note(self.sentence(&payment)),
            _ => {}
        }

        let body = self.take_body(response).await.map_err(|failure| match payment {
            // The caller must not take this for a failure that cost nothing.
            Some(payment) => Failure::new(Exit::Unknown, "paid_undelivered", failure)
                .hint("the server has the payment")
                .with("payment", self.json(&payment)),
            None => failure,
        })?;
        if !succeeded {
            let failure =
                Failure::failed("http_status", format!("the server answered HTTP {status}"));
            return Err(failure.with("http_status", status).with("body", body["body"].clone()));
        }
        if self.ctx.json() {
            output::print_json(&report::merged(result, body));
        }
        Ok(())
    }

    /// Returns the body as JSON fields or, without `--json`, copies it to standard output.
    async fn take_body(&self, mut response: Response) -> Result<Value> {
        if self.ctx.json() {
            let bytes = response.bytes(LARGEST_JSON_BODY).await.map_err(|it| self.failure(it))?;
            return Ok(match String::from_utf8(bytes) {
                Ok(text) => json!({ "body": text, "body_base64": null }),
                Err(not_text) => {
                    json!({ "body": null, "body_base64": BASE64_STANDARD.encode(not_text.as_bytes()) })
                }
            });
        }
        while let Some(chunk) = response.chunk().await.map_err(|it| self.failure(it))? {
            let mut stdout = io::stdout().lock();
            match stdout.write_all(&chunk).and_then(|()| stdout.flush()) {
                Err(error) if error.kind() == io::ErrorKind::BrokenPipe => break,
                written => written?,
            }
        }
        Ok(Value::Null)
    }

    fn json(&self, payment: &Payment) -> Value {
        let Quote { recipient, token, amount, value, fee_payer, .. } = payment.quote;
        let details = json!({
            "value": self.unit.decimal(value),
            "unit": self.unit.symbol,
            "fee_payer": fee_payer.to_string(),
            "settlement": payment.settlement.name(),
            "signature": payment.settlement.signature().map(|it| it.to_string()),
            "funding_signature": payment.funding.map(|it| it.to_string()),
        });
        report::merged(report::request(&Pay::new(recipient, amount), &token, self.cluster), details)
    }

    fn sentence(&self, payment: &Payment) -> String {
        let Quote { recipient, token, amount, .. } = payment.quote;
        let what = format!("{} to {recipient}", self.cluster.asset(&token).show(amount));
        match payment.settlement {
            Settlement::Unsigned => format!("Would pay {what}. Nothing was signed."),
            Settlement::Settled(signature) => format!("Paid {what}.\nSignature: {signature}"),
            Settlement::Failed(signature) => format!("The payment of {what} failed: {signature}"),
            _ => format!("Signed a payment of {what}. It has not landed yet, and still may."),
        }
    }

    fn failure(&self, error: FetchError) -> Failure {
        let code = error.code();
        match error {
            FetchError::Refused { refusal, .. } => Failure::refused(&refusal, &self.unit),
            FetchError::Sdk(error) => Failure::of_payment(error, &self.unit),
            FetchError::InvalidRequest(_) => Failure::input(&code, error),
            FetchError::OverMax { value, max, .. } => {
                let fields = ["layer", "spent", "pending", "remaining", "retry_at"];
                let refusal = Failure::new(Exit::Refused, &code, &error)
                    .with("status", "refused")
                    .with("rule", "max")
                    .with("limit", self.unit.decimal(max))
                    .with("price", self.unit.decimal(value));
                fields.into_iter().fold(refusal, |refusal, field| refusal.with(field, Value::Null))
            }
            FetchError::Undelivered { ref payment, status, .. } => {
                let over =
                    matches!(payment.settlement, Settlement::Unsigned | Settlement::Failed(_));
                let exit =
                    if over && payment.funding.is_none() { Exit::Failed } else { Exit::Unknown };
                let failure = Failure::new(exit, &code, &error)
                    .with("http_status", status)
                    .with("payment", self.json(payment));
                let turned_down = status == Some(402) && payment.settlement == Settlement::Unknown;
                match turned_down && !self.fetch.via_agent_wallet {
                    true => failure.hint(
                        "if its facilitator does not allow this program, see --via-agent-wallet",
                    ),
                    false => failure,
                }
            }
            _ => Failure::failed(&code, error),
        }
    }
}
