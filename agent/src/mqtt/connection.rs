//! One connection to the broker, from its start to its failure.

use std::collections::VecDeque;
use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use dpda_proto::v1;
use rumqttc::v5::mqttbytes::QoS;
use rumqttc::v5::mqttbytes::v5::{Filter, Packet, PubAckReason, Publish, SubscribeReasonCode};
use rumqttc::v5::{AsyncClient, ConnectionError, Event, EventLoop, MqttOptions};
use serde_json::json;
use tokio::sync::{mpsc, watch};
use tokio::time::{Instant, sleep_until};

use super::broker::explain;
use super::discovery::Discovery;
use super::inbox::Inbox;
use super::topics::Topics;
use crate::delivery::{Courier, has_values};
use crate::intake::{Intake, Refusal};
use crate::set_point;

/// A connection that has lasted for this long did not fail by a lasting cause.
pub const STEADY: Duration = Duration::from_secs(10);
/// After this long without an answer the broker counts as away, and no handover waits for it.
const PATIENCE: Duration = Duration::from_secs(2);
/// After this long more, the connection is given up.
const LAST_PATIENCE: Duration = Duration::from_secs(20);
/// A refusal is published only while fewer messages than this wait.
const MOST_QUEUED: usize = 32;

type Polled = Result<Packet, ConnectionError>;

/// The agent's end.
pub struct Outlet {
    pub set_points: watch::Receiver<v1::SetPoint>,
    pub intake: Arc<Intake>,
    pub courier: Courier,
    /// Whether the fleet has a hard limit.
    pub is_hard: bool,
}

/// All that outlasts a connection.
pub struct Bridge {
    pub agent: String,
    pub options: MqttOptions,
    pub topics: Topics,
    pub discovery: Discovery,
    pub outlet: Outlet,
}

impl Bridge {
    /// Takes note of why set-points are not confirmed.
    pub fn complain(&self, cause: &str) {
        self.outlet
            .courier
            .report(Some(format!("cannot tell its MQTT broker, and keeps trying: {cause}")));
    }
}

/// A message other than a set-point.
struct Message {
    topic: String,
    is_retained: bool,
    payload: String,
}

/// What the broker is to answer next.
enum Awaited {
    Greeting,
    SetPoint(Box<v1::SetPoint>),
    Other { topic: String },
}

/// It has one message under way at a time, so an answer is always to that.
pub struct Connection<'a> {
    bridge: &'a Bridge,
    client: AsyncClient,
    set_points: watch::Receiver<v1::SetPoint>,
    /// They wait for any new set-point to go first.
    queue: VecDeque<Message>,
    awaited: Option<Awaited>,
    /// By when the answer is due, and whether the broker has missed one such time.
    deadline: (Instant, bool),
    is_online: bool,
    was_denied: bool,
    began: Instant,
    inbox: Inbox<'a>,
}

impl<'a> Connection<'a> {
    /// Connects, and returns why that has ended.
    pub async fn keep(bridge: &'a Bridge) -> String {
        let (client, events) = AsyncClient::new(bridge.options.clone(), MOST_QUEUED);
        let connection = Self {
            bridge,
            client,
            set_points: bridge.outlet.set_points.clone(),
            queue: VecDeque::new(),
            awaited: Some(Awaited::Greeting),
            deadline: (Instant::now() + PATIENCE, false),
            is_online: false,
            was_denied: false,
            began: Instant::now(),
            inbox: Inbox::new(&bridge.outlet.intake),
        };
        let (sender, packets) = mpsc::channel(1);
        tokio::select! {
            never = pump(events, sender) => match never {},
            Err(cause) = connection.follow(packets) => cause,
        }
    }

    async fn follow(mut self, mut packets: mpsc::Receiver<Polled>) -> Result<Infallible, String> {
        loop {
            let is_idle = self.awaited.is_none();
            tokio::select! {
                biased;
                Ok(()) = self.set_points.changed(), if is_idle => self.send_set_point()?,
                Some(message) = async { self.queue.pop_front() }, if is_idle => {
                    let awaited = Awaited::Other { topic: message.topic.clone() };
                    self.send(message, awaited)?;
                }
                refused = self.inbox.next() => match refused {
                    Some((name, refusal)) => self.refuse(&name, &refusal),
                    None => self.inbox.retry().await,
                },
                () = sleep_until(self.deadline.0), if !is_idle => {
                    let silence = "it does not answer";
                    if self.deadline.1 {
                        return Err(silence.to_owned());
                    }
                    self.bridge.complain(silence);
                    self.deadline = (Instant::now() + LAST_PATIENCE, true);
                }
                Some(packet) = packets.recv() => match packet {
                    Ok(packet) => self.receive(packet).await?,
                    Err(error) => return Err(self.explain(&error)),
                },
            }
        }
    }

    /// A broker that hangs up seldom says why, but the moment gives a hint.
    fn explain(&self, error: &ConnectionError) -> String {
        let when = match &self.awaited {
            Some(Awaited::Greeting) => {
                " at once; it may need mqtts:// or a client certificate, or not speak MQTT 5".into()
            }
            Some(Awaited::Other { topic }) => format!(" at a message to {topic}"),
            _ if self.began.elapsed() < STEADY => {
                " soon after it began, as it does when another agent of this name connects".into()
            }
            _ => String::new(),
        };
        explain(error).unwrap_or_else(|| format!("it broke off the connection{when}"))
    }

    async fn receive(&mut self, packet: Packet) -> Result<(), String> {
        match packet {
            Packet::ConnAck(_) => return self.begin(),
            Packet::PubAck(answer) => return self.settle(answer.reason),
            Packet::Publish(message) => self.take(message).await,
            Packet::SubAck(answer)
                if !matches!(
                    answer.return_codes.first(),
                    Some(SubscribeReasonCode::Success(_))
                ) =>
            {
                let topics = self.bridge.topics.settings();
                tracing::warn!(topics, "the broker does not let this agent read its values");
            }
            _ => {}
        }
        Ok(())
    }

    fn begin(&mut self) -> Result<(), String> {
        let Bridge { topics, discovery, .. } = self.bridge;
        let filters = [topics.settings()].into_iter().chain(discovery.filter.clone());
        let filters =
            filters.map(|it| Filter { nolocal: true, ..Filter::new(it, QoS::AtLeastOnce) });
        self.client.try_subscribe_many(filters).map_err(|error| error.to_string())?;
        discovery.entities.iter().for_each(|(topic, config)| self.enqueue(topic, true, config));
        self.send_set_point()
    }

    fn send_set_point(&mut self) -> Result<(), String> {
        let Bridge { agent, topics, outlet, .. } = self.bridge;
        let latest = self.set_points.borrow_and_update().clone();
        outlet.courier.send(&latest);
        // Until it has values of its own, an agent that lost its state leaves the old ones in place.
        let is_retained = has_values(&latest) || !outlet.is_hard;
        let payload = set_point::json(agent, &latest).trim_end().to_owned();
        let message = Message { topic: topics.set_point.clone(), is_retained, payload };
        self.send(message, Awaited::SetPoint(latest.into()))
    }

    fn send(&mut self, message: Message, awaited: Awaited) -> Result<(), String> {
        (self.awaited, self.deadline) = (Some(awaited), (Instant::now() + PATIENCE, false));
        let Message { topic, is_retained, payload } = message;
        let sent = self.client.try_publish(topic, QoS::AtLeastOnce, is_retained, payload);
        sent.map_err(|error| error.to_string())
    }

    fn settle(&mut self, reason: PubAckReason) -> Result<(), String> {
        let denial = |topic: &str| match reason {
            PubAckReason::Success | PubAckReason::NoMatchingSubscribers => None,
            PubAckReason::NotAuthorized => {
                Some(format!("it does not let this user write to {topic}"))
            }
            _ => Some(format!("it refuses a message to {topic}")),
        };
        match self.awaited.take() {
            Some(Awaited::SetPoint(sent)) => {
                denial(&self.bridge.topics.set_point).map_or(Ok(()), Err)?;
                self.confirm(&sent);
            }
            Some(Awaited::Other { topic }) => {
                if let Some(denial) = denial(&topic).filter(|_| !self.was_denied) {
                    tracing::warn!("the broker gets the set-points, but {denial}");
                    self.was_denied = true;
                }
                // Only a confirmed set-point ends the trouble that a late answer has begun.
                if self.deadline.1 {
                    self.set_points.mark_changed();
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn confirm(&mut self, sent: &v1::SetPoint) {
        let Bridge { topics, outlet, .. } = self.bridge;
        outlet.courier.confirm(|held| held == sent);
        if outlet.courier.report(None) || !self.is_online {
            tracing::info!(topic = topics.set_point, "the broker takes the set-points");
        }
        // So whoever sees the agent online finds its latest values.
        if !std::mem::replace(&mut self.is_online, true) {
            self.enqueue(&topics.available, true, "online");
            self.queue.rotate_right(1);
        }
    }

    async fn take(&mut self, Publish { topic, payload, retain, .. }: Publish) {
        let Bridge { topics, discovery, .. } = self.bridge;
        if let Some(name) = topics.name_in(&topic) {
            let taken = self.inbox.take(&name, &payload, retain).await;
            return taken.unwrap_or_else(|refusal| self.refuse(&name, &refusal));
        }
        // An empty message removes an entity of an earlier model.
        let topic = String::from_utf8_lossy(&topic);
        if retain && !discovery.entities.contains_key(&*topic) {
            self.enqueue(&topic, true, "");
        }
    }

    fn refuse(&mut self, name: &str, refusal: &Refusal) {
        self.bridge.outlet.intake.note("MQTT", refusal);
        if self.queue.len() < MOST_QUEUED {
            let answer = json!({ "name": name, "reason": refusal.cause });
            self.enqueue(&self.bridge.topics.refused, false, &answer.to_string());
        }
    }

    fn enqueue(&mut self, topic: &str, is_retained: bool, payload: &str) {
        let (topic, payload) = (topic.to_owned(), payload.to_owned());
        self.queue.push_back(Message { topic, is_retained, payload });
    }
}

/// Drives the client, whose polls must never be cancelled, until it fails.
async fn pump(mut events: EventLoop, packets: mpsc::Sender<Polled>) -> Infallible {
    loop {
        match events.poll().await {
            Ok(Event::Incoming(packet)) => drop(packets.send(Ok(packet)).await),
            Ok(Event::Outgoing(_)) => {}
            Err(error) => {
                packets.send(Err(error)).await.ok();
                return std::future::pending().await;
            }
        }
    }
}
