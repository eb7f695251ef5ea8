//! What the daemons refuse. Here the test plays one agent itself, over gRPC.

use dpda_proto::v1::agent_client::AgentClient;
use dpda_proto::v1::orchestrator_client::OrchestratorClient;
use dpda_proto::v1::{frame, order, report};
use dpda_proto::{PROTOCOL, Trust, roster_digest, v1};
use dpda_solver::{Cone, Resource};
use rustix::process::Signal;
use tokio::sync::mpsc;
use tokio_stream::StreamExt;
use tokio_stream::wrappers::ReceiverStream;
use tonic::transport::Channel;
use tonic::{Code, Status, Streaming};

use crate::problems::{ENDLESS, Folder, dispatch};
use crate::process::Process;

/// The messages, on a stream that stays open after them.
fn endless<T>(messages: Vec<T>) -> impl tokio_stream::Stream<Item = T> {
    tokio_stream::iter(messages).chain(tokio_stream::pending())
}

pub fn channel(address: &str) -> Channel {
    Channel::from_shared(format!("http://{address}")).unwrap().connect_lazy()
}

async fn join(
    orchestrator: &str,
    trust: &Trust,
    hello: v1::Hello,
    listed: &[&str],
) -> Result<Streaming<v1::Order>, Status> {
    let reports = vec![registration(orchestrator, hello, listed)];
    let mut client = OrchestratorClient::new(channel(orchestrator));
    Ok(client.join(trust.request(endless(reports))).await?.into_inner())
}

fn registration(orchestrator: &str, hello: v1::Hello, listed: &[&str]) -> v1::Report {
    let resources =
        v1::Resource::list(&[Resource::new("power", Cone::Equal, vec![20.0])], &[false]);
    // Nobody calls the first agent, so any address will do.
    let address = orchestrator.to_owned();
    let roster = roster_digest(&listed.iter().map(|&name| name.into()).collect::<Vec<_>>());
    let hello = Some(hello);
    let registration = v1::Registration { hello, address, resources, roster, ..<_>::default() };
    v1::Report { kind: Some(report::Kind::Registration(registration)) }
}

async fn assignment(orders: &mut Streaming<v1::Order>) -> v1::Assignment {
    let Some(order::Kind::Start(start)) = orders.message().await.unwrap().unwrap().kind else {
        panic!("the first order is not the start");
    };
    start.assignment.unwrap()
}

/// Opens a link, and sends these frames.
async fn link(
    address: &str,
    trust: &Trust,
    opening: v1::Opening,
    kinds: Vec<frame::Kind>,
) -> Result<Streaming<v1::Frame>, Status> {
    let kinds = [frame::Kind::Opening(opening)].into_iter().chain(kinds);
    let frames = kinds.map(|kind| v1::Frame { kind: Some(kind) }).collect();
    let mut client = AgentClient::new(channel(address));
    Ok(client.link(trust.request(endless(frames))).await?.into_inner())
}

/// A run of two agents that are linked in even ticks only. The test is `a`, and `b` is real.
struct Pair {
    b: Process,
    address: String,
    opening: v1::Opening,
    _held: (Process, Streaming<v1::Order>, Folder),
}

impl Pair {
    async fn start() -> Self {
        let agents = dispatch("").split("[agents.c]").next().unwrap().to_owned();
        let folder = Folder::with(&(agents + "[network]\nticks = [[['a', 'b']], []]"));
        let (orchestrator, address) = folder.orchestrator("");
        let b = folder.agent("b", &address, "");
        let mut orders = join(&address, &Trust::default(), v1::Hello::new("a"), &[]).await.unwrap();
        let v1::Assignment { revision, addresses, .. } = assignment(&mut orders).await;
        let v1::Revision { number: revision, id: revision_id, .. } = revision.unwrap();
        let hello = Some(v1::Hello::new("a"));
        let opening = v1::Opening { hello, callee: "b".to_owned(), revision, revision_id };
        Self { b, address: addresses["b"].clone(), opening, _held: (orchestrator, orders, folder) }
    }

    async fn link(&self, kinds: Vec<frame::Kind>) -> Streaming<v1::Frame> {
        link(&self.address, &Trust::default(), self.opening.clone(), kinds).await.unwrap()
    }

    async fn speak_first(self) -> v1::Envelope {
        next_envelope(&mut self.link(Vec::new()).await).await
    }

    fn refuses(&mut self, cause: &str, count: u32) {
        let line = self.b.logs("refused a message: ");
        assert!(line.contains(cause) && line.ends_with(&format!("refused={count}")), "{line}");
    }
}

fn envelope(tick: u64, message: Option<&v1::Message>) -> frame::Kind {
    frame::Kind::Envelope(v1::Envelope {
        tick,
        message: message.cloned().map(Box::new),
        ..v1::Envelope::default()
    })
}

async fn next_envelope(frames: &mut Streaming<v1::Frame>) -> v1::Envelope {
    loop {
        if let Some(frame::Kind::Envelope(sent)) = frames.message().await.unwrap().unwrap().kind {
            return sent;
        }
    }
}

#[tokio::test]
async fn an_agent_refuses_and_counts_messages_that_are_out_of_turn_or_unsound() {
    let mut pair = Pair::start().await;
    // Agents of one problem send messages of one shape.
    let sound = *Pair::start().await.speak_first().await.message.unwrap();
    let short = v1::Message { finished: vec![0; 8].into(), ..sound.clone() };
    let not_a_number =
        v1::Message { values: f64::NAN.to_le_bytes().to_vec().into(), ..sound.clone() };
    let kinds = vec![
        frame::Kind::ResumeAt(0),
        envelope(0, None),
        envelope(1, Some(&sound)),
        envelope(1, None),
        envelope(5000, Some(&sound)),
        frame::Kind::ResumeAt(u64::MAX),
        envelope(2, Some(&short)),
        envelope(3, None),
        envelope(4, Some(&not_a_number)),
    ];
    let mut frames = pair.link(kinds).await;
    for tick in 0..=5 {
        let sent = next_envelope(&mut frames).await;
        assert_eq!((sent.tick, sent.message.is_some()), (tick, tick % 2 == 0));
    }
    pair.refuses("the sender is not a neighbour in this tick", 1);
    pair.refuses("it repeats a message", 2);
    pair.refuses("too far ahead", 3);
    pair.refuses("too far ahead", 4);
    pair.refuses("it does not have the size of this problem", 5);
    pair.refuses("not finite", 6);
}

#[tokio::test]
async fn an_agent_skips_to_the_tick_at_which_a_link_opens() {
    let pair = Pair::start().await;
    let mut frames = pair.link(vec![frame::Kind::ResumeAt(1 << 40)]).await;
    assert_eq!(next_envelope(&mut frames).await.tick, 0);
    assert_eq!(next_envelope(&mut frames).await.tick, 1 << 40);
}

#[tokio::test]
async fn an_agent_refuses_a_link_from_a_stranger_another_run_or_another_version() {
    let mut pair = Pair::start().await;
    let from = |hello| v1::Opening { hello: Some(hello), ..pair.opening.clone() };
    let newer = v1::Hello { protocol: PROTOCOL + 1, ..v1::Hello::new("a") };
    let earlier = v1::Opening { revision_id: "yesterday".to_owned(), ..pair.opening.clone() };
    let speaks = format!("speaks protocol {}", PROTOCOL + 1);
    let callers = [
        (from(v1::Hello::new("stranger")), Code::PermissionDenied, "not a neighbour"),
        (earlier, Code::FailedPrecondition, "another run"),
        (from(newer), Code::FailedPrecondition, &speaks),
    ];
    for (count, (opening, code, cause)) in (1..).zip(callers) {
        let refusal =
            link(&pair.address, &Trust::default(), opening, Vec::new()).await.unwrap_err();
        assert_eq!(refusal.code(), code);
        pair.refuses(cause, count);
    }
}

#[tokio::test]
async fn only_an_agent_whose_file_lists_other_agents_is_sent_all_names() {
    let (folder, names) = (Folder::with(&dispatch("")), ["a", "b", "c", "d"]);
    let (_orchestrator, address) = folder.orchestrator("");
    let (trust, mut sessions) = (Trust::default(), Vec::new());
    for name in names {
        let listed = if name == "d" { &names[3..] } else { &names };
        sessions.push(join(&address, &trust, v1::Hello::new(name), listed).await.unwrap());
    }
    assert_eq!(assignment(&mut sessions[0]).await.agents, [""; 0]);
    assert_eq!(assignment(&mut sessions[3]).await.agents, names);
}

#[tokio::test]
async fn no_stream_of_a_run_opens_without_its_secret() {
    let folder = Folder::with(&dispatch(ENDLESS));
    let mut run = Process::start(folder.command("run").env("RUST_LOG", "dpda_proto=info"));
    let (orchestrator, agent) = (run.logs("listening on "), run.logs("listening on "));
    for trust in [Trust::default(), Trust::secret("a guess").unwrap()] {
        let hello = v1::Hello::new("a");
        let joined = join(&orchestrator, &trust, hello, &[]).await;
        assert_eq!(joined.unwrap_err().code(), Code::Unauthenticated);
        let linked = link(&agent, &trust, v1::Opening::default(), Vec::new()).await;
        assert_eq!(linked.unwrap_err().code(), Code::Unauthenticated);
    }
}

/// Sends a daemon that is paused many empty messages, each in a frame of its own, and then `last`.
async fn heap_up<T: Default>(daemon: &Process, stream: &mpsc::Sender<T>, last: T) {
    daemon.signal(Signal::STOP);
    for _ in 0..10_000 {
        stream.send(T::default()).await.ok().unwrap();
    }
    stream.send(last).await.ok().unwrap();
    daemon.signal(Signal::CONT);
}

#[tokio::test]
async fn a_session_outlasts_a_pause_of_the_orchestrator() {
    let folder = Folder::with(&dispatch(""));
    let (mut orchestrator, address) = folder.orchestrator("");
    let first = registration(&address, v1::Hello::new("a"), &[]);
    let (reports, queue) = mpsc::channel(1);
    reports.send(first.clone()).await.unwrap();
    let mut client = OrchestratorClient::new(channel(&address));
    let mut orders = client.join(ReceiverStream::new(queue)).await.unwrap().into_inner();
    heap_up(&orchestrator, &reports, first).await;
    while let Ok(Some(_)) = orders.message().await {}
    let cause = orchestrator.logs("left before the start");
    assert!(cause.contains("it registers twice"), "{cause}");
}

#[tokio::test]
async fn a_link_outlasts_a_pause_of_an_agent() {
    let pair = Pair::start().await;
    let frame = |kind| v1::Frame { kind: Some(kind) };
    let (frames, queue) = mpsc::channel(1);
    frames.send(frame(frame::Kind::Opening(pair.opening.clone()))).await.unwrap();
    let mut client = AgentClient::new(channel(&pair.address));
    let mut heard = client.link(ReceiverStream::new(queue)).await.unwrap().into_inner();
    assert_eq!(next_envelope(&mut heard).await.tick, 0);
    heap_up(&pair.b, &frames, frame(frame::Kind::ResumeAt(7))).await;
    assert_eq!(next_envelope(&mut heard).await.tick, 7);
}
