//! One JSON-RPC call, carried through retries and failover to a node that is recent enough.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use backon::{BackoffBuilder, ExponentialBuilder};
use reqwest::header::CONTENT_TYPE;
use serde::de::DeserializeOwned;
use serde::Deserialize;
use serde_json::{json, Value};
use solana_client::client_error::ClientError;
use solana_client::rpc_request::{RpcError, RpcRequest, RpcResponseErrorData};
use solana_client::rpc_sender::{RpcSender, RpcTransportStats};
use tokio::time::{sleep, sleep_until, Instant};

use super::nodes::Node;
use super::reply::{self, Miss, Remedy};
use super::{lock, NetError, RpcOptions};

/// How often one call asks a node that cannot be reached.
const FEW_TRIES: u32 = 3;
/// How much longer than any other call a scan may take.
const SCAN_FACTOR: u32 = 12;

pub(super) struct Transport {
    pub nodes: Vec<Node>,
    pub options: RpcOptions,
    /// The highest slot that is known to have reached our commitment.
    pub floor: AtomicU64,
    pub calls: Mutex<BTreeMap<String, u64>>,
    http: reqwest::Client,
}

/// A call that was given up.
pub(super) struct GaveUp {
    pub error: NetError,
    /// Whether some node may have acted on one of its tries.
    pub may_have_acted: bool,
}

/// A call, ready to be put to any node.
struct Request<'a> {
    method: &'a str,
    body: String,
    /// The slot that the answer must be from, where it is read at our commitment.
    floor: Option<u64>,
}

/// A result with the slot at which it was read.
#[derive(Deserialize)]
pub(super) struct AtSlot<T> {
    pub context: Context,
    pub value: T,
}

#[derive(Deserialize)]
pub(super) struct Context {
    pub slot: u64,
}

#[derive(Deserialize)]
struct Answer<T> {
    result: T,
}

impl Transport {
    pub fn new(urls: &[impl AsRef<str>], options: RpcOptions) -> Result<Transport, NetError> {
        let nodes: Vec<Node> =
            urls.iter().map(|url| Node::new(url.as_ref())).collect::<Result<_, _>>()?;
        if nodes.is_empty() {
            return Err(NetError::InvalidUrl("no RPC URL was given".to_owned()));
        }
        let mut http = reqwest::Client::builder()
            .user_agent(concat!("spendcap/", env!("CARGO_PKG_VERSION")))
            .redirect(reqwest::redirect::Policy::none())
            .pool_idle_timeout(Duration::from_secs(30));
        let local = |it: &Node| matches!(it.url.host_str(), Some("localhost" | "127.0.0.1"));
        if nodes.iter().all(local) {
            http = http.no_proxy();
        }
        let http = http.build().map_err(|error| NetError::Unavailable(error.to_string()))?;
        Ok(Transport { nodes, options, floor: AtomicU64::new(0), calls: Mutex::default(), http })
    }

    /// Calls until there is an answer, or no more hope or patience.
    pub async fn call<T: DeserializeOwned>(
        &self,
        method: &str,
        params: Value,
    ) -> Result<T, GaveUp> {
        let request = self.request(method, params);
        let deadline = Instant::now() + self.options.patience;
        let mut pauses = ExponentialBuilder::new()
            .with_min_delay(Duration::from_millis(25))
            .with_max_delay(Duration::from_secs(1))
            .with_jitter()
            .without_max_times()
            .build();
        // The tries that each node has had, or none once it is of no use to this call.
        let mut tries: Vec<Option<u32>> = vec![Some(0); self.nodes.len()];
        let (mut last, mut may_have_acted) = (None, false);

        while let Some((index, tried)) = self.choose(&tries) {
            let node = &self.nodes[index];
            if tried > 0 {
                if Instant::now() >= deadline {
                    break;
                }
                sleep(pauses.next().unwrap_or_default()).await;
            }
            if let Some(until) = node.quiet_until() {
                if until > deadline {
                    let wait = until.duration_since(Instant::now()).as_secs() + 1;
                    let text = format!("{} is throttling, and asks to wait {wait} s", node.name);
                    last = Some(NetError::Unavailable(text));
                    break;
                }
                sleep_until(until).await;
                continue;
            }

            let miss = match self.exchange(node, &request).await {
                Ok(result) => return Ok(result),
                Err(miss) => miss,
            };
            may_have_acted |= miss.may_have_acted;
            // Every other method is safe to repeat.
            if miss.remedy == Remedy::None || (may_have_acted && method == "requestAirdrop") {
                return Err(GaveUp { error: miss.error, may_have_acted });
            }
            tracing::debug!(method, error = %miss.error, "an RPC call failed");
            if !matches!(miss.error, NetError::Disabled { .. }) {
                node.demote();
            }
            tries[index] = Some(tried + 1).filter(|&tried| match miss.remedy {
                Remedy::Patience => true,
                Remedy::FewTries => tried < FEW_TRIES,
                Remedy::OtherNode | Remedy::None => false,
            });
            last = Some(miss.error);
        }
        let error = last.unwrap_or_else(|| NetError::Unavailable("no node answered".to_owned()));
        Err(GaveUp { error, may_have_acted })
    }

    /// One try, of node number `turn` round the list, for a caller that can do without an answer.
    pub async fn try_once(&self, turn: usize, method: &str, params: Value) -> Option<Value> {
        let node = &self.nodes[turn % self.nodes.len()];
        if node.quiet_until().is_some() {
            return None;
        }
        self.exchange(node, &self.request(method, params)).await.ok()
    }

    /// The node to ask next, with its tries so far. Of equals, the one that was listed first.
    fn choose(&self, tries: &[Option<u32>]) -> Option<(usize, u32)> {
        let usable = tries.iter().enumerate().filter_map(|(index, tried)| Some((index, (*tried)?)));
        usable.min_by_key(|&(index, tried)| {
            let (quiet_until, failed_at) = self.nodes[index].rank();
            (quiet_until, tried, failed_at)
        })
    }

    /// Adds `minContextSlot` to a call at our commitment whose method takes it.
    fn request<'a>(&self, method: &'a str, mut params: Value) -> Request<'a> {
        let (position, commitment) = match method {
            "getLatestBlockhash" | "getSlot" | "getBlockHeight" => (Some(0), "commitment"),
            "getAccountInfo" | "getMultipleAccounts" | "getProgramAccounts" | "getBalance" => {
                (Some(1), "commitment")
            }
            "simulateTransaction" | "getSignaturesForAddress" => (Some(1), "commitment"),
            "getTokenAccountsByOwner" => (Some(2), "commitment"),
            "sendTransaction" => (Some(1), "preflightCommitment"),
            _ => (None, ""),
        };
        let config = position.and_then(|position: usize| params.get_mut(position));
        let ours = json!(self.options.commitment.commitment);
        let floor = config.filter(|config| config[commitment] == ours).map(|config| {
            let asked = config["minContextSlot"].as_u64().unwrap_or(0);
            let floor = self.floor.load(Ordering::Relaxed).max(asked);
            config["minContextSlot"] = json!(floor);
            floor
        });
        let body = json!({ "jsonrpc": "2.0", "id": 1, "method": method, "params": params });
        Request { method, body: body.to_string(), floor }
    }

    async fn exchange<T: DeserializeOwned>(
        &self,
        node: &Node,
        &Request { method, ref body, floor }: &Request<'_>,
    ) -> Result<T, Miss> {
        *lock(&self.calls).entry(method.to_owned()).or_default() += 1;
        let factor = if method == "getProgramAccounts" { SCAN_FACTOR } else { 1 };
        let post = self.http.post(node.url.clone()).header(CONTENT_TYPE, "application/json");
        let post = post.timeout(self.options.request_timeout * factor).body(body.clone());
        let response = post.send().await.map_err(|it| Miss::broken(node, &it.without_url()))?;
        let body = reply::read(node, method, response).await?;

        // Not every node honours `minContextSlot`, so the answer's own slot is checked too. A
        // list of signatures has none, though one of two rows would parse as a context and a value.
        let floor = floor.filter(|_| method != "getSignaturesForAddress");
        if let Some((floor, slot)) = floor.and_then(|floor| Some((floor, slot_of(&body)?))) {
            if slot < floor {
                return Err(Miss::behind(node));
            } else if method != "simulateTransaction" {
                self.floor.fetch_max(slot, Ordering::Relaxed);
            }
        }
        serde_json::from_slice::<Answer<T>>(&body).map(|it| it.result).map_err(|error| Miss {
            error: NetError::Malformed(node.quote(&format!("{method}: {error}"))),
            remedy: Remedy::FewTries,
            may_have_acted: true,
        })
    }
}

fn slot_of(body: &[u8]) -> Option<u64> {
    let answer = serde_json::from_slice::<Answer<AtSlot<serde::de::IgnoredAny>>>(body);
    Some(answer.ok()?.result.context.slot)
}

/// A transport, as Solana's own client takes one.
pub(super) struct Adapter(pub Arc<Transport>);

#[async_trait::async_trait]
impl RpcSender for Adapter {
    async fn send(&self, request: RpcRequest, params: Value) -> Result<Value, ClientError> {
        self.0.call(&request.to_string(), params).await.map_err(|gave_up| match gave_up.error {
            NetError::Rejected { code, message, data } => {
                let data = serde_json::from_value(*data).ok().filter(|_| code == -32002).map_or(
                    RpcResponseErrorData::Empty,
                    RpcResponseErrorData::SendTransactionPreflightFailure,
                );
                RpcError::RpcResponseError { code, message, data }.into()
            }
            other => std::io::Error::other(other).into(),
        })
    }

    fn get_transport_stats(&self) -> RpcTransportStats {
        let request_count = lock(&self.0.calls).values().sum::<u64>() as usize;
        RpcTransportStats { request_count, ..RpcTransportStats::default() }
    }

    fn url(&self) -> String {
        self.0.nodes[0].name.clone()
    }
}
