//! The loop of a keeper that runs until it is stopped.

use std::future::Future;
use std::pin::pin;
use std::time::Duration;

use futures::future::BoxFuture;
use futures::stream::{FuturesUnordered, StreamExt};
use spendcap_sdk::net::NetError;
use spendcap_sdk::{Error, Result};
use tokio::sync::mpsc;
use tokio::task::JoinSet;
use tokio::time::{sleep, sleep_until, timeout, Instant};
use tracing::{debug, error, warn};

use crate::find::{scan, Scan};
use crate::subscribe::{listen, News};
use crate::work::Work;
use crate::{Keeper, Summary};

/// The time between reads of the clock, and that time when a payment is about to fall due.
const CLOCK_GAP: Duration = Duration::from_secs(1);
const CLOCK_GAP_NEAR: Duration = Duration::from_millis(250);
/// A clock that jumps by this many seconds means an outage, or a warp of a local chain.
const CLOCK_JUMP: u64 = 30;
/// The time between reads of the fee balance.
const BALANCE_GAP: Duration = Duration::from_secs(30);
/// What each payment found adds to the time between scans.
const SCAN_GAP_EACH: Duration = Duration::from_millis(1);
/// How long nothing new is begun after trouble with the nodes or the fee payer.
const HOLD: Duration = Duration::from_secs(3);
/// How long a stop waits for transactions in flight.
const GRACE: Duration = Duration::from_secs(10);

/// A recurring chore that has ended.
enum Chore {
    Clock(Result<u64>),
    Scan(Scan),
    Probe,
    Balance,
}

struct Daemon<'a> {
    keeper: &'a Keeper,
    work: Work<'a>,
    chores: FuturesUnordered<BoxFuture<'a, Chore>>,
    /// The last scan to have begun.
    round: u64,
    scanning: bool,
    /// When the next scan begins, if none is running then.
    scan_at: Option<Instant>,
}

pub(crate) async fn run(keeper: &Keeper, stop: impl Future<Output = ()>) -> Result<Summary> {
    let Keeper { client, config, monitor, .. } = keeper;
    let (tell, mut news) = mpsc::channel::<News>(1_024);
    let mut subscription = JoinSet::new();
    subscription.spawn(listen(client.clone(), config.clone(), monitor.clone(), tell));

    let (work, chores, scan_at) =
        (Work::new(keeper), FuturesUnordered::new(), Some(Instant::now()));
    let mut daemon = Daemon { keeper, work, chores, round: 0, scanning: false, scan_at };
    daemon.read_clock(Duration::ZERO);
    daemon.read_balance(Duration::ZERO);
    daemon.await_probe();

    let (mut stop, mut held_until) = (pin!(stop), Instant::now());
    loop {
        // The clock's chore comes round often enough to end a hold.
        if Instant::now() >= held_until {
            daemon.work.start();
        }
        let scan_at = daemon.scan_at.filter(|_| !daemon.scanning);
        tokio::select! {
            () = &mut stop => break,
            Some(done) = daemon.work.next() => if let Err(error) = daemon.work.finish(done) {
                monitor.count_error(&error);
                warn!(%error, "cannot settle payments; trying again shortly");
                held_until = Instant::now() + HOLD;
            },
            Some(chore) = daemon.chores.next() => daemon.finish(chore)?,
            Some(news) = news.recv() => match news {
                News::Connected => daemon.scan_at = Some(Instant::now()),
                News::Changed(notice, slot) => drop(daemon.work.hold(&notice, daemon.round, slot)),
            },
            () = sleep_until(scan_at.unwrap_or(held_until)), if scan_at.is_some() => daemon.scan(),
        }
    }

    let Daemon { mut work, .. } = daemon;
    let drained = timeout(GRACE, async {
        while work.in_flight() > 0 {
            let Some(done) = work.next().await else { break };
            work.finish(done).unwrap_or_else(|error| warn!(%error, "cannot settle payments"));
        }
    });
    if drained.await.is_err() {
        warn!("stopping with transactions in flight; the next keeper settles what they do not");
    }
    Ok(work.summary())
}

impl Daemon<'_> {
    fn read_clock(&mut self, after: Duration) {
        let client = &self.keeper.client;
        self.chores.push(Box::pin(async move {
            sleep(after).await;
            Chore::Clock(client.now().await)
        }));
    }

    fn read_balance(&mut self, after: Duration) {
        let keeper = self.keeper;
        self.chores.push(Box::pin(async move {
            sleep(after).await;
            keeper.check_balance().await;
            Chore::Balance
        }));
    }

    fn await_probe(&mut self) {
        let gap = self.keeper.config.poll_interval;
        self.chores.push(Box::pin(async move {
            sleep(gap).await;
            Chore::Probe
        }));
    }

    fn scan(&mut self) {
        (self.round, self.scanning, self.scan_at) = (self.round + 1, true, None);
        let (Keeper { client, config, .. }, round) = (self.keeper, self.round);
        self.chores.push(Box::pin(async move { Chore::Scan(scan(client, config, round).await) }));
    }

    fn finish(&mut self, chore: Chore) -> Result<()> {
        match chore {
            Chore::Clock(now) => self.ticked(now),
            Chore::Scan(scan) => self.scanned(scan)?,
            Chore::Probe => {
                self.work.schedule.probe();
                self.await_probe();
            }
            Chore::Balance => self.read_balance(BALANCE_GAP),
        }
        self.keeper.monitor.show(&self.work);
        Ok(())
    }

    fn ticked(&mut self, now: Result<u64>) {
        match now {
            Ok(now) => {
                if self.work.now > 0 && now > self.work.now + CLOCK_JUMP {
                    self.scan_at = Some(Instant::now());
                }
                self.work.now = now;
                self.keeper.monitor.saw_clock(now);
            }
            Err(error) => {
                self.keeper.monitor.count_error(&error);
                warn!(%error, "cannot read the chain's clock");
            }
        }
        let now = self.work.now;
        let near =
            self.work.schedule.next_wake().is_some_and(|it| (now + 1..=now + 2).contains(&it));
        self.read_clock(if near { CLOCK_GAP_NEAR } else { CLOCK_GAP });
    }

    fn scanned(&mut self, scan: Scan) -> Result<()> {
        let Keeper { config, monitor, .. } = self.keeper;
        let found = scan.notices.len();
        let gap = config.poll_interval + SCAN_GAP_EACH * found as u32;
        self.scanning = false;
        self.scan_at.get_or_insert(Instant::now() + gap);
        match self.work.absorb(scan) {
            None => {
                debug!(found, "scanned");
                monitor.saw_scan(gap);
            }
            Some(error @ Error::Net(NetError::Disabled { .. }))
                if self.round == 1 && config.budgets.is_empty() =>
            {
                return Err(error)
            }
            Some(error) => {
                monitor.count_error(&error);
                error!(%error, "cannot look for payments everywhere; some may be missed");
            }
        }
        Ok(())
    }
}
