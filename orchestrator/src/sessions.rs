//! The session of each agent that is registered: orders go out, and reports come in.

use std::collections::{BTreeMap, HashMap};
use std::error::Error;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant, SystemTime};

use dpda_proto::v1::{order, report};
use dpda_proto::{describe, v1};
use tokio::sync::mpsc;
use tokio::task::JoinSet;
use tonic::{Status, Streaming};

use crate::orchestrator_service::Orders;

const QUEUED_ORDERS: usize = 64;
const QUEUED_EVENTS: usize = 256;
/// How much longer than its longest pause an agent gets to report by itself.
const GRACE: Duration = Duration::from_secs(1);
/// How long an agent gets to answer an empty order, and how long its answer then counts.
const ANSWER_TIME: Duration = Duration::from_secs(5);

/// A report, or why the session has ended.
pub type News = Result<Box<report::Kind>, String>;

/// The present, in milliseconds since 1970.
pub fn unix_millis() -> u64 {
    SystemTime::UNIX_EPOCH.elapsed().map_or(0, |elapsed| elapsed.as_millis() as u64)
}

/// When a report came.
pub struct Contact {
    pub unix_millis: u64,
    instant: Instant,
}

impl Contact {
    fn now() -> Self {
        Self { unix_millis: unix_millis(), instant: Instant::now() }
    }

    /// It does not jump when the clock is set.
    pub fn age(&self) -> Duration {
        self.instant.elapsed()
    }
}

struct Session {
    /// News with this very pointer is of this session, and not of an earlier one of the same name.
    name: Arc<str>,
    /// None once the agent has fallen too far behind its orders.
    orders: Option<mpsc::Sender<Result<v1::Order, Status>>>,
    needs_roster: bool,
    /// Whether it has been woken since its last report.
    is_woken: bool,
    /// Whether it took the place of an open session.
    has_unseated: bool,
    /// When another process last wanted its name, and whether an empty report has come since.
    asked: Option<Instant>,
    has_answered: Arc<AtomicBool>,
    _reader: JoinSet<Option<()>>,
}

impl Session {
    /// Sends an order without waiting. If there is no room, the orders end there, and the agent
    /// registers again when it has read them.
    fn send(&mut self, order: v1::Order) {
        self.orders.take_if(|orders| orders.try_send(Ok(order)).is_err());
    }
}

pub struct Sessions {
    open: BTreeMap<String, Session>,
    /// When each agent last reported. That outlasts its session.
    contacts: HashMap<Arc<str>, Contact>,
    sender: mpsc::Sender<(Arc<str>, News)>,
    news: mpsc::Receiver<(Arc<str>, News)>,
}

impl Sessions {
    pub fn new() -> Self {
        let (sender, news) = mpsc::channel(QUEUED_EVENTS);
        Self { open: BTreeMap::new(), contacts: HashMap::new(), sender, news }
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

    /// Whether a new session may have this name. Two processes that are restarted whenever they lose
    /// it would take it from each other for ever, so one that has taken it keeps it while it answers.
    pub fn vacate(&mut self, name: &str) -> Result<(), Status> {
        let Some(session) = self.open.get_mut(name).filter(|it| it.has_unseated) else {
            return Ok(());
        };
        let is_recent = session.asked.map(|asked| asked.elapsed() < ANSWER_TIME);
        match (is_recent, session.has_answered.load(Relaxed)) {
            (Some(true), true) => {
                session.asked = None;
                return Err(taken(name));
            }
            (Some(false), false) => return Ok(()),
            (Some(true), false) => {}
            (None, _) | (Some(false), true) => {
                session.asked = Some(Instant::now());
                session.has_answered.store(false, Relaxed);
                session.send(v1::Order::default());
            }
        }
        Err(Status::unavailable(format!("the process that is agent `{name}` may still run")))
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
        let (news, has_answered) = (self.sender.clone(), Arc::<AtomicBool>::default());
        reader.spawn(forward(Arc::clone(&shared), reports, news, has_answered.clone()));
        self.contacts.insert(Arc::clone(&shared), Contact::now());
        let orders = Some(orders);
        let session = Session {
            name: shared,
            orders,
            needs_roster,
            is_woken: false,
            has_unseated: self.has(name),
            asked: None,
            has_answered,
            _reader: reader,
        };
        if let Some(orders) = self.open.insert(name.to_owned(), session).and_then(|old| old.orders)
        {
            orders.try_send(Err(taken(name))).ok();
        }
        Orders::new(queue)
    }

    pub fn close(&mut self, name: &str) {
        self.open.remove(name);
    }

    /// This agent's last report, if there has been one.
    pub fn contact(&self, name: &str) -> Option<&Contact> {
        self.contacts.get(name)
    }

    /// Forgets when those without a session last reported, except for these.
    pub fn keep_contacts(&mut self, is_kept: impl Fn(&str) -> bool) {
        self.contacts.retain(|name, _| self.open.contains_key(&**name) || is_kept(name));
    }

    /// Has the quiet report. An agent that does not tick sleeps until something reaches it.
    pub fn wake_the_quiet(&mut self) {
        for session in self.open.values_mut().filter(|session| !session.is_woken) {
            let contact = self.contacts.get(&session.name);
            if contact.is_some_and(|it| it.age() > v1::Progress::LONGEST_PAUSE + GRACE) {
                session.is_woken = true;
                session.send(v1::Order::default());
            }
        }
    }

    /// Waits for news of an open session. Cancelling it loses nothing.
    pub async fn next(&mut self) -> (Arc<str>, News) {
        loop {
            // This never ends, because a sender is held here.
            if let Some((name, news)) = self.news.recv().await
                && let Some(session) = self.open.get_mut(&*name)
                && Arc::ptr_eq(&session.name, &name)
            {
                if news.is_ok() {
                    session.is_woken = false;
                    self.contacts.insert(Arc::clone(&name), Contact::now());
                }
                return (name, news);
            }
        }
    }

    pub fn order(&mut self, name: &str, kind: order::Kind) {
        if let Some(session) = self.open.get_mut(name) {
            session.send(v1::Order { kind: Some(kind) });
        }
    }
}

fn taken(name: &str) -> Status {
    Status::already_exists(format!("another process has registered as agent `{name}`"))
}

async fn forward(
    name: Arc<str>,
    mut reports: Streaming<v1::Report>,
    news: mpsc::Sender<(Arc<str>, News)>,
    has_answered: Arc<AtomicBool>,
) -> Option<()> {
    let cause = loop {
        match reports.message().await {
            Ok(Some(v1::Report { kind: Some(kind) })) => {
                news.send((name.clone(), Ok(Box::new(kind)))).await.ok()?;
            }
            Ok(Some(v1::Report { kind: None })) => has_answered.store(true, Relaxed),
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
