//! A fleet of daemons that stay up, and what an operator and a device see of it.

use std::collections::BTreeMap;
use std::process::Command;
use std::time::Instant;

use rustix::process::Signal;
use serde_json::Value;
use tokio::net::TcpSocket;

use crate::problems::{Folder, GENERATORS, assert_near};
use crate::process::{Finished, PATIENCE, Process, dpda, wait_until};

/// A free port. A socket that is bound but does not listen keeps others off it, though only Linux
/// then lets a daemon share it.
pub fn reserve_port() -> (u16, Option<TcpSocket>) {
    let socket = TcpSocket::new_v4().unwrap();
    socket.set_reuseaddr(true).unwrap();
    socket.bind(([127, 0, 0, 1], 0).into()).unwrap();
    (socket.local_addr().unwrap().port(), cfg!(target_os = "linux").then_some(socket))
}

/// The generators' problem, with a public `demand` and a private `factor` and fallback for each.
pub fn changeable(tables: &str) -> String {
    let agents = GENERATORS.map(|(name, factor, _)| generator(name, factor)).concat();
    format!(
        "format = 1\n[data]\ndemand = 20\nweight = 1\n[resources]\npower = {{ equal = 'demand' }}\n\
         {agents}{tables}\n"
    )
}

pub fn generator(name: &str, factor: f64) -> String {
    format!(
        "[agents.{name}]\ndata = {{ factor = {factor} }}\n\
         variables = {{ p = {{ min = 0, max = 30, fallback = 1.5 }} }}\n\
         minimize = 'weight * factor * p^2'\nshares = {{ power = 'p' }}\n"
    )
}

/// Each agent's name, and the c of its cost c·p².
pub type Costs<'a> = &'a [(&'a str, f64)];
pub const COSTS: Costs<'_> = &[("a", 1.0), ("b", 2.0), ("c", 4.0), ("d", 4.0)];

pub struct Fleet {
    pub orchestrator: Option<Process>,
    pub agents: BTreeMap<String, Process>,
    pub folder: Folder,
    pub address: String,
    _port: Option<TcpSocket>,
}

impl Fleet {
    /// With no daemon started yet.
    pub fn new(problem: &str) -> Self {
        let (port, _port) = reserve_port();
        let (folder, address) = (Folder::with(problem), format!("127.0.0.1:{port}"));
        Self { orchestrator: None, agents: BTreeMap::new(), folder, address, _port }
    }

    /// The four generators, once they have met a demand of 20.
    pub fn solved(tables: &str) -> Self {
        let mut fleet = Self::new(&changeable(tables));
        fleet.start_orchestrator("");
        COSTS.iter().for_each(|(name, _)| fleet.start(name));
        fleet.reaches(1, 20.0, COSTS);
        fleet
    }

    pub fn start_orchestrator(&mut self, flags: &str) {
        let words = format!("orchestrator --state hub --listen {} {flags}", self.address);
        self.orchestrator.insert(self.folder.start(&words)).logs("listening on ");
    }

    pub fn start(&mut self, name: &str) {
        self.start_with(name, "");
    }

    pub fn start_with(&mut self, name: &str, flags: &str) -> &mut Process {
        let agent = Process::start(self.command(name).args(flags.split_whitespace()));
        self.agents.entry(name.to_owned()).insert_entry(agent).into_mut()
    }

    /// With the functions of this C source in place of the system's.
    #[cfg(target_os = "linux")]
    pub fn start_preloaded(&mut self, name: &str, source: &str) {
        self.folder.write("preload.c", source);
        let library = format!("./{name}.so");
        let mut compiler = Command::new("cc");
        compiler.current_dir(self.folder.path("")).args([
            "-shared",
            "-fPIC",
            "-o",
            &library,
            "preload.c",
        ]);
        assert!(compiler.status().unwrap().success());
        let agent = Process::start(self.command(name).env("LD_PRELOAD", &library));
        self.agents.insert(name.to_owned(), agent);
    }

    /// What starts the agent with this name.
    pub fn command(&self, name: &str) -> Command {
        let words = format!(
            "agent --name {name} --orchestrator {} --state {name} --publish --fallback-after 1 \
             --tick-deadline 1",
            self.address
        );
        self.folder.command(&words)
    }

    pub fn agent(&mut self, name: &str) -> &mut Process {
        self.agents.get_mut(name).unwrap()
    }

    pub fn kill(&mut self, name: &str) {
        self.agents.remove(name).unwrap();
    }

    pub fn terminate(&mut self, name: &str) -> Finished {
        self.agent(name).signal(Signal::TERM);
        self.agents.remove(name).unwrap().finish()
    }

    pub fn forget(&self, name: &str) {
        std::fs::remove_dir_all(self.folder.path(name)).unwrap();
    }

    /// A command for operators.
    pub fn operate(&self, words: &str) -> Finished {
        self.begin(words).finish()
    }

    /// Starts an operator's command, and does not wait for it.
    pub fn begin(&self, words: &str) -> Process {
        Process::start(dpda().current_dir(self.folder.path("")).args(words.split_whitespace()))
    }

    pub fn update(&self, flags: &str) -> Finished {
        self.operate(&format!("update --orchestrator {} {flags}", self.address))
    }

    /// A private update, such as `factor=1`.
    pub fn set(&self, name: &str, assignment: &str) -> Finished {
        self.operate(&format!("update --agent {} --set {assignment}", self.address_of(name)))
    }

    pub fn address_of(&self, name: &str) -> String {
        self.status()["agents"][name]["address"].as_str().unwrap().to_owned()
    }

    pub fn status(&self) -> Value {
        let asked = self.operate(&format!("status --json --orchestrator {}", self.address));
        serde_json::from_str(&asked.exited(0).stdout).unwrap()
    }

    #[track_caller]
    pub fn await_status(&self, holds: impl Fn(&Value) -> bool) -> Value {
        await_value(|| self.status(), holds)
    }

    #[track_caller]
    pub fn await_set_point(&self, name: &str, holds: impl Fn(&Value) -> bool) -> Value {
        await_set_point(&self.folder, name, holds)
    }

    /// Waits until the orchestrator and every device have the optimum of this revision.
    #[track_caller]
    pub fn reaches(&self, revision: u64, demand: f64, costs: Costs<'_>) -> Value {
        await_optimum(&self.folder, revision, demand, costs);
        let cost = demand * price(demand, costs) / 2.0;
        let status = self.await_status(|status| {
            status["status"] == "optimal" && is_near(&status["objective"], cost, 1e-5 * cost)
        });
        assert_eq!(status["revision"], revision);
        assert_near(&status["prices"]["power"][0], price(demand, costs), 0.1);
        status
    }
}

/// At the optimum every marginal cost 2cp equals the price.
fn price(demand: f64, costs: Costs<'_>) -> f64 {
    2.0 * demand / costs.iter().map(|(_, factor)| factor.recip()).sum::<f64>()
}

pub fn is_near(found: &Value, expected: f64, tolerance: f64) -> bool {
    found.as_f64().is_some_and(|found| (found - expected).abs() <= tolerance)
}

/// Waits until every device has the optimum of this revision.
#[track_caller]
pub fn await_optimum(folder: &Folder, revision: u64, demand: f64, costs: Costs<'_>) {
    for (name, factor) in costs {
        let output = price(demand, costs) / (2.0 * factor);
        let set_point = await_set_point(folder, name, |point| {
            point["status"] == "optimal"
                && point["revision"] == revision
                && is_near(&point["variables"]["p"][0], output, 0.05)
        });
        assert_eq!(set_point["fallback"], false);
    }
}

/// Every read of the file must find it whole.
#[track_caller]
pub fn await_set_point(folder: &Folder, name: &str, holds: impl Fn(&Value) -> bool) -> Value {
    let file = format!("{name}/setpoint.json");
    wait_until(|| folder.path(&file).exists());
    await_value(|| serde_json::from_str(&folder.read(&file)).unwrap(), holds)
}

#[track_caller]
pub fn await_value(read: impl Fn() -> Value, holds: impl Fn(&Value) -> bool) -> Value {
    let started = Instant::now();
    loop {
        let value = read();
        if holds(&value) {
            return value;
        }
        assert!(started.elapsed() < PATIENCE, "it stays at {value}");
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
}
