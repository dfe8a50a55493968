//! A websocket that takes every subscription, and never notifies.

use futures::{SinkExt, StreamExt};
use serde_json::{json, Value};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::watch;
use tokio::task::{JoinHandle, JoinSet};
use tokio_tungstenite::tungstenite::Message;

/// A running silent websocket, which closes when this is dropped.
pub struct SilentWebsocket {
    url: String,
    subscriptions: watch::Receiver<u64>,
    server: JoinHandle<()>,
}

impl SilentWebsocket {
    /// Starts one on loopback.
    pub async fn start() -> SilentWebsocket {
        let listener = TcpListener::bind("127.0.0.1:0").await.expect("a free port");
        let url = format!("ws://{}", listener.local_addr().expect("a bound address"));
        let (count, subscriptions) = watch::channel(0);
        let server = tokio::spawn(async move {
            let mut connections = JoinSet::new();
            while let Ok((stream, _)) = listener.accept().await {
                connections.spawn(acknowledge(stream, count.clone()));
            }
        });
        SilentWebsocket { url, subscriptions, server }
    }

    /// Its URL.
    pub fn url(&self) -> &str {
        &self.url
    }

    /// Waits until somebody has subscribed.
    pub async fn subscribed(&self) {
        self.subscriptions.clone().wait_for(|count| *count > 0).await.expect("still serving");
    }
}

impl Drop for SilentWebsocket {
    fn drop(&mut self) {
        self.server.abort();
    }
}

async fn acknowledge(stream: TcpStream, count: watch::Sender<u64>) -> Option<()> {
    let mut socket = tokio_tungstenite::accept_async(stream).await.ok()?;
    loop {
        let Message::Text(text) = socket.next().await?.ok()? else { continue };
        let request: Value = serde_json::from_str(&text).ok()?;
        let reply = json!({ "jsonrpc": "2.0", "id": request["id"], "result": request["id"] });
        socket.send(Message::text(reply.to_string())).await.ok()?;
        count.send_modify(|count| *count += 1);
    }
}
