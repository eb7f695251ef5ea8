//! The session of each agent that is registered: orders go out, and reports come in.

use std::collections::BTreeMap;
use std::error::Error;
use std::sync::Arc;

use dpda_proto::v1::{order, report};
use dpda_proto::{describe, v1};
use tokio::sync::mpsc;
use tokio::task::JoinSet;
use tonic::{Status, Streaming};

use crate::orchestrator_service::Orders;

const QUEUED_ORDERS: usize = 64;
const QUEUED_EVENTS: usize = 256;

/// A report, or why the session has ended.
pub type News = Result<Box<report::Kind>, String>;

struct Session {
    /// News with this very pointer is of this session, and not of an earlier one of the same name.
    name: Arc<str>,
    /// None once the agent has fallen too far behind its orders.
    orders: Option<mpsc::Sender<Result<v1::Order, Status>>>,
    needs_roster: bool,
    _reader: JoinSet<Option<()>>,
}

pub struct Sessions {
    open: BTreeMap<String, Session>,
    sender: mpsc::Sender<(Arc<str>, News)>,
    news: mpsc::Receiver<(Arc<str>, News)>,
}

impl Sessions {
    pub fn new() -> Self {
        let (sender, news) = mpsc::channel(QUEUED_EVENTS);
        Self { open: BTreeMap::new(), sender, news }
    }

    pub fn has(&self, name: &str) -> bool {
        self.open.contains_key(name)
    }

    /// Whether this agent must be told the names of all the others.
    pub fn needs_roster(&self, name: &str) -> bool {
        self.open.get(name).is_some_and(|session| session.needs_roster)
    }

    pub fn names(&self) -> impl ExactSizeIterator<Item = &String> {
        self.open.keys()
    }

    /// Takes the place of any session of this name, which a power cut may have left behind.
    pub fn open(
        &mut self,
        name: &str,
        needs_roster: bool,
        reports: Streaming<v1::Report>,
    ) -> Orders {
        let (orders, queue) = mpsc::channel(QUEUED_ORDERS);
        let (shared, mut reader) = (Arc::from(name), JoinSet::new());
        reader.spawn(forward(Arc::clone(&shared), reports, self.sender.clone()));
        let session = Session { name: shared, orders: Some(orders), needs_roster, _reader: reader };
        if let Some(orders) = self.open.insert(name.to_owned(), session).and_then(|old| old.orders)
        {
            let taken = format!("another process has registered as agent `{name}`");
            orders.try_send(Err(Status::already_exists(taken))).ok();
        }
        Orders::new(queue)
    }

    pub fn close(&mut self, name: &str) {
        self.open.remove(name);
    }

    /// Waits for news of an open session. Cancelling it loses nothing.
    pub async fn next(&mut self) -> (Arc<str>, News) {
        loop {
            // This never ends, because a sender is held here.
            if let Some((name, news)) = self.news.recv().await
                && self.open.get(&*name).is_some_and(|session| Arc::ptr_eq(&session.name, &name))
            {
                return (name, news);
            }
        }
    }

    /// Sends an order without waiting. If there is no room, the orders end there, and the agent
    /// registers again when it has read them.
    pub fn order(&mut self, name: &str, kind: order::Kind) {
        if let Some(Session { orders, .. }) = self.open.get_mut(name) {
            orders.take_if(|orders| orders.try_send(Ok(v1::Order { kind: Some(kind) })).is_err());
        }
    }
}

async fn forward(
    name: Arc<str>,
    mut reports: Streaming<v1::Report>,
    news: mpsc::Sender<(Arc<str>, News)>,
) -> Option<()> {
    let cause = loop {
        match reports.message().await {
            Ok(Some(v1::Report { kind: Some(kind) })) => {
                news.send((name.clone(), Ok(Box::new(kind)))).await.ok()?;
            }
            Ok(Some(v1::Report { kind: None })) => {}
            Ok(None) => break "it hung up".to_owned(),
            Err(status) if status.source().is_some() => {
                tracing::debug!(agent = &*name, cause = describe(&status), "a session broke");
                break "its connection closed, or fell silent".to_owned();
            }
            Err(status) => break describe(&status),
        }
    };
    news.send((name, Err(cause))).await.ok()
}
