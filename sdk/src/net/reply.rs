//! What one HTTP exchange with a node amounts to.

use std::time::Duration;

use reqwest::header::RETRY_AFTER;
use reqwest::{Response, StatusCode};
use serde::Deserialize;
use serde_json::Value;

use super::nodes::Node;
use super::NetError;

/// The longest `Retry-After` that is taken at its word.
const LONGEST_WAIT: Duration = Duration::from_secs(600);

/// An exchange that gave no result.
pub(super) struct Miss {
    pub error: NetError,
    pub remedy: Remedy,
    /// Whether the node may have acted on the request all the same.
    pub may_have_acted: bool,
}

/// What could get a result after a [`Miss`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Remedy {
    /// Nothing: the error is the answer.
    None,
    /// Only another node.
    OtherNode,
    /// Another try or two. It seldom passes soon, and somebody is waiting to be told.
    FewTries,
    /// Trying again.
    Patience,
}

#[derive(Deserialize)]
struct Envelope {
    error: Option<Fault>,
}

#[derive(Deserialize)]
struct Fault {
    code: i64,
    #[serde(default)]
    message: String,
    #[serde(default)]
    data: Value,
}

impl Miss {
    fn unavailable(node: &Node, what: &str, remedy: Remedy, may_have_acted: bool) -> Miss {
        let error = NetError::Unavailable(format!("{} {}", node.name, node.quote(what)));
        Miss { error, remedy, may_have_acted }
    }

    /// The node has not reached a slot that is known to exist.
    pub fn behind(node: &Node) -> Miss {
        let what = "is behind a slot that was already seen: it lags, or is on another chain";
        Miss::unavailable(node, what, Remedy::Patience, false)
    }

    pub fn broken(node: &Node, error: &reqwest::Error) -> Miss {
        let mut cause: &dyn std::error::Error = error;
        while let Some(deeper) = cause.source() {
            cause = deeper;
        }
        if error.is_connect() {
            Miss::unavailable(node, &format!("cannot be reached: {cause}"), Remedy::FewTries, false)
        } else if error.is_timeout() {
            Miss::unavailable(node, "did not answer in time", Remedy::Patience, true)
        } else {
            Miss::unavailable(node, &format!("did not answer: {cause}"), Remedy::Patience, true)
        }
    }

    fn disabled(node: &Node, method: &str, reason: &str) -> Miss {
        let (method, reason) = (method.to_owned(), node.quote(reason));
        let error = NetError::Disabled { method, node: node.name.clone(), reason };
        Miss { error, remedy: Remedy::OtherNode, may_have_acted: false }
    }

    fn of_fault(node: &Node, method: &str, Fault { code, message, data }: Fault) -> Miss {
        let (remedy, may_have_acted) = match code {
            -32016 => return Miss::behind(node),
            // No such method, a key left out of the index, or no history.
            -32601 | -32010 | -32011 => return Miss::disabled(node, method, &message),
            // Unhealthy, a block not there yet, a scan cut short, storage out of reach, throttled.
            -32005 | -32004 | -32014 | -32012 | -32019 | -32429 | 429 => (Remedy::Patience, true),
            -32603 => (Remedy::FewTries, true),
            // Preflight failed, a signature is wrong, or the request is.
            -32002 | -32003 | -32013 | -32600 | -32602 => (Remedy::None, false),
            _ => (Remedy::None, true),
        };
        let data = serde_json::from_str(&node.quote(&data.to_string())).unwrap_or_default();
        let error = NetError::Rejected { code, message: node.quote(&message), data };
        Miss { error, remedy, may_have_acted }
    }
}

/// The body of `response`, if it is JSON and holds no error.
pub(super) async fn read(
    node: &Node,
    method: &str,
    mut response: Response,
) -> Result<Vec<u8>, Miss> {
    let status = response.status();
    if let Some(wait) = retry_after(&response).filter(|_| !status.is_success()) {
        node.leave_alone(wait);
    }
    // Chunk by chunk, so that a large scan is in memory once.
    let mut body: Vec<u8> = Vec::new();
    while let Some(chunk) =
        response.chunk().await.map_err(|error| Miss::broken(node, &error.without_url()))?
    {
        body.extend_from_slice(&chunk);
    }

    let answered = format!("answered HTTP {status}");
    // A gateway can give these after it has passed the request on.
    if status.is_server_error() || matches!(status.as_u16(), 408 | 425 | 429) {
        return Err(Miss::unavailable(node, &answered, Remedy::Patience, true));
    }
    match (status.is_success(), serde_json::from_slice::<Envelope>(&body).map(|it| it.error)) {
        (true, Ok(None)) => Ok(body),
        (true, Ok(Some(fault))) => Err(Miss::of_fault(node, method, fault)),
        (true, Err(_)) => {
            Err(Miss::unavailable(node, "did not answer in JSON-RPC", Remedy::FewTries, true))
        }
        (false, Ok(Some(fault))) if matches!(fault.code, -32601 | -32010) => {
            Err(Miss::disabled(node, method, &fault.message))
        }
        (false, _) if status == StatusCode::GONE => Err(Miss::disabled(node, method, &answered)),
        (false, fault) => {
            let said = fault.ok().flatten().map(|it| format!(": {}", it.message));
            let what = answered + &said.unwrap_or_default();
            Err(Miss::unavailable(node, &what, Remedy::OtherNode, false))
        }
    }
}

/// The header gives seconds, or a date.
fn retry_after(response: &Response) -> Option<Duration> {
    let value = response.headers().get(RETRY_AFTER)?.to_str().ok()?.trim();
    let wait = value.parse().map(Duration::from_secs).ok().or_else(|| {
        let until = jiff::fmt::rfc2822::parse(value).ok()?.timestamp();
        until.duration_since(jiff::Timestamp::now()).try_into().ok()
    });
    Some(wait?.min(LONGEST_WAIT))
}
