//! How soon 20 chargers on loopback plan again after a death, and meet a lowered limit.
//!
//! `cargo bench --bench hard_limits`

mod support;

use std::net::TcpListener;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;
use support::{Result, dpda, median};

const CHARGERS: usize = 20;
const FUSE: f64 = 100.0;
const REPEATS: usize = 3;
const PATIENCE: Duration = Duration::from_secs(120);

fn main() -> Result<()> {
    println!("| Slots | After | Until | Median seconds | Most |\n|---|---|---|---|---|");
    for slots in [1, 24] {
        let runs = (0..REPEATS).map(|run| measure(slots, run)).collect::<Result<Vec<_>>>()?;
        let rows = [
            "a halved limit | it is met",
            "a death | all others have a new plan",
            "a halved limit, with one dead | it is met",
        ];
        for (column, row) in rows.iter().enumerate() {
            let seconds = || runs.iter().map(|run| run[column]);
            let (median, most) = (median(seconds()), seconds().fold(0.0, f64::max));
            println!("| {slots} | {row} | {median:.2} | {most:.2} |");
        }
    }
    Ok(())
}

/// The seconds of each row, in a new fleet in which this charger dies.
fn measure(slots: usize, victim: usize) -> Result<[f64; 3]> {
    let folder = tempfile::tempdir()?;
    let mut park = CarPark::start(folder.path(), slots)?;
    let has_plan = |revision: u64| {
        move |point: &Value| point["status"] == "optimal" && point["revision"] == revision
    };
    park.time(|points| points.iter().all(has_plan(1)))?;
    let halved = park.lower_to(FUSE / 2.0)?;
    park.set_fuse(FUSE)?;
    park.time(|points| points.iter().all(has_plan(3)))?;

    let died = std::time::SystemTime::UNIX_EPOCH.elapsed()?.as_millis() as u64;
    park.daemons[victim].kill()?;
    let is_new = |point: &&Value| point["unix_millis"].as_u64() > Some(died);
    let planned = park.time(|points| points.iter().filter(is_new).count() == CHARGERS - 1)?;
    Ok([halved, planned, park.lower_to(FUSE / 2.0)?])
}

/// Dropping it kills the daemons.
struct CarPark<'a> {
    folder: &'a Path,
    orchestrator: String,
    /// The chargers, and then the orchestrator.
    daemons: Vec<Child>,
}

impl<'a> CarPark<'a> {
    fn start(folder: &'a Path, slots: usize) -> Result<Self> {
        let charger = |index: usize| {
            let wants: Vec<_> = (0..slots).map(|slot| 6 + (index + 5 * slot) % 7).collect();
            format!(
                "[agents.{index}]\ndata = {{ wants = {wants:?} }}\nshares = {{ fuse = 'kw' }}\n\
                 variables = {{ kw = {{ size = {slots}, min = 0, max = 11, fallback = 1 }} }}\n\
                 minimize = 'sum_squares(wants - kw)'\nsubject_to = ['sum(kw) >= {slots}']\n"
            )
        };
        let (problem, chargers) = (folder.join("problem.toml"), (0..CHARGERS).map(charger));
        let fuse = format!("fuse = {{ at_most = {FUSE}, size = {slots}, hard = true }}");
        std::fs::write(
            &problem,
            format!("format = 1\n[resources]\n{fuse}\n{}", chargers.collect::<String>()),
        )?;
        let orchestrator = TcpListener::bind("127.0.0.1:0")?.local_addr()?.to_string();
        let mut park = Self { folder, orchestrator, daemons: Vec::new() };
        for name in (0..CHARGERS).map(|index| index.to_string()) {
            let mut agent = dpda("agent", &problem);
            agent.args(["--name", &name, "--state", &name, "--orchestrator", &park.orchestrator]);
            park.daemons.push(agent.current_dir(folder).stderr(Stdio::null()).spawn()?);
        }
        let mut hub = dpda("orchestrator", &problem);
        hub.args(["--state", "hub", "--listen", &park.orchestrator]);
        park.daemons.push(hub.current_dir(folder).stderr(Stdio::null()).spawn()?);
        Ok(park)
    }

    fn set_fuse(&self, fuse: f64) -> Result<()> {
        let mut update = Command::new(env!("CARGO_BIN_EXE_dpda"));
        update.args([
            "update",
            "--orchestrator",
            &self.orchestrator,
            "--total",
            &format!("fuse={fuse}"),
        ]);
        let output = update.output()?;
        output.status.success().then_some(()).ok_or(String::from_utf8_lossy(&output.stderr).into())
    }

    /// The seconds from the start of the command until every slot's sum is within the new limit.
    fn lower_to(&self, fuse: f64) -> Result<f64> {
        let started = Instant::now();
        self.set_fuse(fuse)?;
        self.time(|points| {
            let sum = |slot| {
                points.iter().map(|it| it["variables"]["kw"][slot].as_f64()).sum::<Option<f64>>()
            };
            (0_usize..).map_while(sum).all(|sum| sum <= fuse + 1e-4)
        })?;
        Ok(started.elapsed().as_secs_f64())
    }

    /// The seconds until this holds of the set-point files.
    fn time(&self, holds: impl Fn(&[Value]) -> bool) -> Result<f64> {
        let read = |index: usize| {
            let text = std::fs::read(self.folder.join(format!("{index}/setpoint.json")));
            serde_json::from_slice(&text.unwrap_or_default()).unwrap_or_default()
        };
        let started = Instant::now();
        while !holds(&(0..CHARGERS).map(read).collect::<Vec<_>>()) {
            if started.elapsed() > PATIENCE {
                return Err("the chargers never got there".into());
            }
            std::thread::sleep(Duration::from_millis(20));
        }
        Ok(started.elapsed().as_secs_f64())
    }
}

impl Drop for CarPark<'_> {
    fn drop(&mut self) {
        for daemon in &mut self.daemons {
            daemon.kill().and_then(|()| daemon.wait()).ok();
        }
    }
}
