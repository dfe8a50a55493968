//! An x402 server on loopback that behaves as badly as a test asks, and settles on the real chain.

use std::sync::{Arc, Mutex};

use axum::body::{to_bytes, Body};
use axum::extract::Request;
use axum::http::{HeaderMap, Method};
use axum::response::Response;
use base64::prelude::{Engine, BASE64_STANDARD};
use serde_json::{json, Value};
use spendcap_localnet::USDC_MINT;
use spendcap_sdk::net::Rpc;
use spendcap_sdk::Rules;

use crate::common::{Key, World};

/// What a server does with a request.
#[derive(Clone)]
pub enum Act {
    /// Answers 402 with this `accepts`.
    Demand(Value),
    /// Answers with this status, these headers and this body.
    Say(u16, Vec<(&'static str, String)>, Vec<u8>),
    /// Never answers.
    Hang,
    /// Sends the payment to the chain, and then acts, with a true receipt or with none.
    Settle { receipt: bool, then: Box<Act> },
}

impl Act {
    pub fn status(status: u16) -> Act {
        Act::Say(status, Vec::new(), b"goods".to_vec())
    }

    pub fn redirect(status: u16, to: &str) -> Act {
        Act::Say(status, vec![("location", to.to_owned())], Vec::new())
    }

    pub fn sell() -> Act {
        Act::status(200).after_settling(true)
    }

    pub fn after_settling(self, receipt: bool) -> Act {
        Act::Settle { receipt, then: Box::new(self) }
    }
}

/// A request that a server got.
#[derive(Clone)]
pub struct Seen {
    pub method: Method,
    pub headers: HeaderMap,
    pub body: Vec<u8>,
}

impl Seen {
    fn payment(&self) -> Option<Value> {
        let header = BASE64_STANDARD.decode(self.headers.get("payment-signature")?).unwrap();
        Some(serde_json::from_slice(&header).unwrap())
    }
}

/// A running server.
pub struct Server {
    pub url: String,
    seen: Arc<Mutex<Vec<Seen>>>,
}

impl Server {
    pub fn seen(&self) -> Vec<Seen> {
        self.seen.lock().unwrap().clone()
    }

    pub fn payments(&self) -> Vec<Value> {
        self.seen().iter().filter_map(Seen::payment).collect()
    }
}

/// A treasury of 10,000 USDC, an agent, a seller and a facilitator.
pub struct Market {
    pub world: World,
    pub agent: Key,
    pub seller: Key,
    pub facilitator: Key,
}

pub fn encoded(message: Value) -> String {
    BASE64_STANDARD.encode(message.to_string())
}

impl Market {
    pub async fn with_budget(rules: Rules) -> Market {
        Market::in_world(World::with_treasury(Rules::new()).await, rules).await
    }

    pub async fn in_world(world: World, rules: Rules) -> Market {
        let agent = world.agent("agent", rules).await;
        let (seller, facilitator) = (world.funded("seller").await, world.funded("payer").await);
        Market { world, agent, seller, facilitator }
    }

    /// A sound offer of `amount` base units of USDC.
    pub fn offer(&self, amount: u64) -> Value {
        json!({
            "scheme": "exact",
            "network": "solana:EtWTRABZaYq6iMfeYKouRu166VU2xqa1",
            "amount": amount.to_string(),
            "asset": USDC_MINT.to_string(),
            "payTo": self.seller.to_string(),
            "maxTimeoutSeconds": 60,
            "extra": { "feePayer": self.facilitator.to_string() },
        })
    }

    pub fn demand(&self, amount: u64) -> Act {
        Act::Demand(json!([self.offer(amount)]))
    }

    /// A server that meets its requests with `acts` in turn, over and over.
    pub async fn serve(&self, acts: &[Act]) -> Server {
        let (acts, seen) = (acts.to_vec(), Arc::new(Mutex::new(Vec::new())));
        let (log, rpc, key) =
            (seen.clone(), self.world.client.rpc().clone(), self.facilitator.clone());
        let handler = move |request: Request| async move {
            let (head, body) = request.into_parts();
            let body = to_bytes(body, usize::MAX).await.unwrap().to_vec();
            let request = Seen { method: head.method, headers: head.headers, body };
            let turn = {
                let mut log = log.lock().unwrap();
                log.push(request.clone());
                log.len() - 1
            };
            perform(acts[turn % acts.len()].clone(), &request, &rpc, &key).await
        };
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let url = format!("http://{}/", listener.local_addr().unwrap());
        tokio::spawn(async { axum::serve(listener, axum::Router::new().fallback(handler)).await });
        Server { url, seen }
    }

    /// Fetches from `server` with `--json`, and asserts the exit `status`.
    #[track_caller]
    pub fn fetch(&self, status: i32, server: &Server, flags: &str) -> Value {
        self.world.fails(status, &self.agent, &format!("fetch {} {flags}", server.url))
    }

    /// The base units that the seller and the agent hold.
    pub async fn balances(&self) -> (u64, u64) {
        let world = &self.world;
        (world.usdc_of(&self.seller.address).await, world.usdc_of(&self.agent.address).await)
    }
}

async fn perform(mut act: Act, request: &Seen, rpc: &Rpc, facilitator: &Key) -> Response {
    let mut response = Response::builder();
    loop {
        act = match act {
            Act::Demand(accepts) => {
                let demand = encoded(json!({ "x402Version": 2, "accepts": accepts }));
                Act::Say(402, vec![("payment-required", demand)], Vec::new())
            }
            Act::Hang => std::future::pending().await,
            Act::Settle { receipt, then } => {
                let id = settle(&request.payment().expect("a payment"), rpc, facilitator).await;
                if receipt {
                    let receipt = encoded(json!({ "success": true, "transaction": id }));
                    response = response.header("payment-response", receipt);
                }
                *then
            }
            Act::Say(status, headers, body) => {
                let response =
                    headers.into_iter().fold(response, |it, (name, value)| it.header(name, value));
                return response.status(status).body(Body::from(body)).unwrap();
            }
        }
    }
}

/// Adds the fee payer's signature, which comes first, sends, and waits for confirmation.
async fn settle(payment: &Value, rpc: &Rpc, facilitator: &Key) -> Value {
    let mut bytes =
        BASE64_STANDARD.decode(payment["payload"]["transaction"].as_str().unwrap()).unwrap();
    let signer = facilitator.wallet.signer(&facilitator.address).unwrap();
    let signature = signer.sign_message(&bytes[1 + 2 * 64..]);
    bytes[1..65].copy_from_slice(signature.as_ref());
    // The default, finalized, does not know a fresh blockhash yet.
    let config = json!({ "encoding": "base64", "preflightCommitment": "confirmed" });
    let params = json!([BASE64_STANDARD.encode(bytes), config]);
    let id = rpc.call("sendTransaction", params).await.unwrap();
    rpc.client().poll_for_signature(&signature).await.unwrap();
    id
}
