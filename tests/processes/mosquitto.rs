//! A real broker, and its own clients to speak to it.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex};

use serde_json::{Value, json};
use tokio::net::TcpSocket;

use crate::fleet::{await_value, reserve_port};
use crate::problems::Folder;
use crate::process::Process;

pub struct Mosquitto {
    pub process: Option<Process>,
    /// It holds the configuration.
    pub folder: Folder,
    pub port: u16,
    _port: Option<TcpSocket>,
}

impl Mosquitto {
    /// Not started yet.
    pub fn new() -> Self {
        let (port, _port) = reserve_port();
        Self { process: None, folder: Folder::with(""), port, _port }
    }

    pub fn flag(&self) -> String {
        format!("--mqtt mqtt://127.0.0.1:{}", self.port)
    }

    /// With these further lines of configuration.
    pub fn start(&mut self, more: &str) {
        let listener = format!("listener {} 127.0.0.1\nallow_anonymous true", self.port);
        let common = "user root\nper_listener_settings true\nmax_queued_messages 10000";
        self.folder.write("broker.conf", &format!("{common}\n{listener}\n{more}\n"));
        let mut command = Command::new("mosquitto");
        command.current_dir(self.folder.path("")).args(["-c", "broker.conf"]);
        self.process.insert(Process::start(&mut command)).logs("running");
    }

    /// `flags` say how the input is taken: `-s` as one message, `-l` as one for each line.
    pub fn publish(&self, topic: &str, flags: &str, input: &str) {
        let mut command = self.client("mosquitto_pub", topic);
        let mut client = command.args(flags.split(' ')).stdin(Stdio::piped()).spawn().unwrap();
        client.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
        assert!(client.wait().unwrap().success());
    }

    /// Follows every topic but those of private values. It reconnects by itself.
    pub fn subscribe(&self) -> Subscriber {
        let mut command = self.client("mosquitto_sub", "#");
        let mut client = command
            .args(["-T", "+/+/set/#", "-F", "%t %p"])
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let (lines, heard) =
            (BufReader::new(client.stdout.take().unwrap()).lines(), Arc::default());
        let subscriber = Subscriber { client, heard: Arc::clone(&heard) };
        std::thread::spawn(move || {
            for line in lines.map(Result::unwrap) {
                let (topic, payload) = line.split_once(' ').unwrap();
                let payload = serde_json::from_str(payload).unwrap_or_else(|_| json!(payload));
                heard.lock().unwrap().push((topic.to_owned(), payload));
            }
        });
        subscriber
    }

    fn client(&self, program: &str, topic: &str) -> Command {
        let mut command = Command::new(program);
        command.args(["-h", "127.0.0.1", "-p", &self.port.to_string(), "-q", "1", "-t", topic]);
        command
    }
}

pub struct Subscriber {
    client: Child,
    heard: Arc<Mutex<Vec<(String, Value)>>>,
}

impl Subscriber {
    /// All messages so far, in the broker's order.
    pub fn heard(&self) -> Vec<(String, Value)> {
        self.heard.lock().unwrap().clone()
    }

    /// Waits until the last messages, by topic, are so.
    #[track_caller]
    pub fn awaits(&self, holds: impl Fn(&Value) -> bool) -> Value {
        await_value(|| json!(self.heard().into_iter().collect::<BTreeMap<_, _>>()), holds)
    }
}

impl Drop for Subscriber {
    fn drop(&mut self) {
        self.client.kill().and_then(|()| self.client.wait()).ok();
    }
}
