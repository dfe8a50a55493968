//! Hearing of new and newly approved payments as they happen.

use std::time::Duration;

use futures::stream::{select_all, StreamExt};
use solana_account_decoder_client_types::UiAccountEncoding;
use solana_client::nonblocking::pubsub_client::{PubsubClient, PubsubClientError};
use solana_client::rpc_config::{RpcAccountInfoConfig, RpcProgramAccountsConfig};
use solana_client::rpc_filter::{Memcmp, RpcFilterType};
use spendcap_sdk::net::{redact_in, redact_url};
use spendcap_sdk::Client;
use tokio::sync::mpsc;
use tokio::time::{sleep, timeout, Instant};

use crate::find::{all_filters, Filters, Notice, HEAD};
use crate::{Config, Monitor};

/// How long connecting and each subscription may take.
const HANDSHAKE: Duration = Duration::from_secs(15);
/// The pause before connecting again doubles between these.
const FIRST_PAUSE: Duration = Duration::from_secs(1);
const LONGEST_PAUSE: Duration = Duration::from_secs(60);

/// What a subscription tells.
pub(crate) enum News {
    /// It has begun, and knows nothing of what came before.
    Connected,
    /// A payment's account changed in this slot.
    Changed(Notice, u64),
}

/// Stays subscribed to one of the websockets, for as long as the future is polled.
pub(crate) async fn listen(
    client: Client,
    config: Config,
    monitor: Monitor,
    news: mpsc::Sender<News>,
) {
    let mut pause = FIRST_PAUSE;
    for url in config.websockets.iter().cycle() {
        let began = Instant::now();
        let ended = session(&client, url, all_filters(&config), &monitor, &news).await;
        monitor.set_subscribed(false);
        let why = ended.map_or_else(|why| redact_in(&why, url), |()| "it closed".to_owned());
        tracing::warn!(websocket = redact_url(url), why, "no subscription; polling goes on");
        if began.elapsed() > LONGEST_PAUSE {
            pause = FIRST_PAUSE;
        }
        sleep(pause).await;
        pause = (pause * 2).min(LONGEST_PAUSE);
    }
}

async fn session(
    client: &Client,
    url: &str,
    wanted: Vec<Filters>,
    monitor: &Monitor,
    news: &mpsc::Sender<News>,
) -> Result<(), String> {
    let socket = in_time(PubsubClient::new(url)).await?;
    let (program, mut streams) = (client.program(), Vec::new());
    for filters in wanted {
        let memcmp = |(offset, bytes): &(usize, Vec<u8>)| {
            RpcFilterType::Memcmp(Memcmp::new_base58_encoded(*offset, bytes))
        };
        let config = RpcProgramAccountsConfig {
            filters: Some(filters.iter().map(memcmp).collect()),
            account_config: RpcAccountInfoConfig {
                encoding: Some(UiAccountEncoding::Base64),
                commitment: Some(client.rpc().commitment()),
                ..RpcAccountInfoConfig::default()
            },
            ..RpcProgramAccountsConfig::default()
        };
        streams.push(in_time(socket.program_subscribe(&program, Some(config))).await?.0);
    }
    tracing::info!(websocket = redact_url(url), "subscribed");
    monitor.set_subscribed(true);
    news.send(News::Connected).await.map_err(|error| error.to_string())?;

    let mut changes = select_all(streams);
    while let Some(change) = changes.next().await {
        let (address, data) =
            (change.value.pubkey.parse().ok(), change.value.account.data.decode());
        if let Some(notice) = address.zip(data).and_then(|(at, it)| Notice::read(at, it.get(HEAD)?))
        {
            let changed = News::Changed(notice, change.context.slot);
            news.send(changed).await.map_err(|error| error.to_string())?;
        }
    }
    Ok(())
}

async fn in_time<T>(
    step: impl std::future::Future<Output = Result<T, PubsubClientError>>,
) -> Result<T, String> {
    match timeout(HANDSHAKE, step).await {
        Ok(Ok(value)) => Ok(value),
        Ok(Err(PubsubClientError::ConnectionError(cause))) => Err(cause.to_string()),
        Ok(Err(error)) => Err(error.to_string()),
        Err(_) => Err("it did not answer in time".to_owned()),
    }
}
