//! The `[solver]` table, and the flags that override the file.

use std::time::Duration;

use dpda_solver::{DualBound, Error, Method, Mixing, Settings};

use crate::diagnostic::Diagnostic;
use crate::input::{Fields, Item};

const KEYS: &[&str] = &[
    "method",
    "tolerance",
    "max_iterations",
    "max_rounds",
    "time_limit",
    "gamma",
    "dual_bound",
    "mixing",
    "go_on",
];
/// Some thirty years. Any clock can add this to the present.
const LONGEST_TIME_LIMIT: Duration = Duration::from_secs(1_000_000_000);

/// Values from the command line. Each replaces the key of its name in the file.
#[derive(Clone, Debug, Default)]
pub struct Overrides {
    /// `--method`.
    pub method: Option<Method>,
    /// `--tolerance`.
    pub tolerance: Option<f64>,
    /// `--max-iterations`.
    pub max_iterations: Option<u64>,
    /// `--max-rounds`.
    pub max_rounds: Option<u64>,
    /// `--time-limit`.
    pub time_limit: Option<Duration>,
    /// `--loss`.
    pub loss: Option<f64>,
    /// `--seed`.
    pub seed: Option<u64>,
    /// `--at`: a time in the window's first slot, in place of now.
    pub at: Option<String>,
}

impl Overrides {
    /// The flag that has replaced this key of this table, if one has.
    pub(super) fn flag(&self, table: &str, key: &str) -> Option<String> {
        let given = match (table, key) {
            ("solver", "method") => self.method.is_some(),
            ("solver", "tolerance") => self.tolerance.is_some(),
            ("solver", "max_iterations") => self.max_iterations.is_some(),
            ("solver", "max_rounds") => self.max_rounds.is_some(),
            ("solver", "time_limit") => self.time_limit.is_some(),
            ("network", "loss") => self.loss.is_some(),
            ("network", "seed") => self.seed.is_some(),
            _ => false,
        };
        given.then(|| format!("the flag --{}", key.replace('_', "-")))
    }
}

/// Whether the fleet goes on without absent agents. One with a hard resource or a clock `must`.
pub(super) fn goes_on(file: Fields<'_>, must: bool) -> Result<bool, Diagnostic> {
    let Some(asked) = file.get("solver").and_then(|table| table.get("go_on")) else {
        return Ok(must);
    };
    match asked.flag()? {
        false if must => Err(asked.refuse(
            "a fleet with a hard resource or a clock always goes on without absent agents",
            "remove `go_on`",
        )),
        goes_on => Ok(goes_on),
    }
}

/// The settings and the time limit, not yet checked for their ranges.
pub(super) fn read(
    file: Fields<'_>,
    flags: &Overrides,
) -> Result<(Settings, Option<Duration>), Diagnostic> {
    let fields = file.read("solver", |table| table.fields(KEYS))?.unwrap_or_default();
    let methods: Vec<_> = Method::ALL.iter().map(|&method| (method.name(), method)).collect();
    let method = fields.read("method", |word| word.choice(&methods))?;
    let tolerance = fields.read("tolerance", Item::number)?;

    let mut settings = Settings::default();
    settings.method = flags.method.or(method).unwrap_or(settings.method);
    settings.tolerance = flags.tolerance.or(tolerance).unwrap_or(settings.tolerance);
    settings.max_iterations = flags.max_iterations.or(fields.read("max_iterations", Item::whole)?);
    settings.max_rounds = flags.max_rounds.or(fields.read("max_rounds", Item::whole)?);
    settings.gamma = fields.read("gamma", Item::number)?.unwrap_or(settings.gamma);
    settings.dual_bound = fields.read("dual_bound", dual_bound)?.unwrap_or(settings.dual_bound);
    settings.mixing = fields.read("mixing", mixing)?.unwrap_or(settings.mixing);
    Ok((settings, flags.time_limit.or(fields.read("time_limit", seconds)?)))
}

pub(super) fn validate_time_limit(limit: Option<Duration>) -> Result<(), Error> {
    if limit.is_none_or(|limit| !limit.is_zero() && limit <= LONGEST_TIME_LIMIT) {
        return Ok(());
    }
    let longest = LONGEST_TIME_LIMIT.as_secs();
    let cause = format!(
        "`time_limit` must be above 0 and at most {longest} seconds; leave it out for no limit"
    );
    Err(Error::Setting { key: "time_limit", cause })
}

fn seconds(item: Item<'_>) -> Result<Duration, Diagnostic> {
    let seconds =
        item.as_number().ok_or_else(|| item.mismatch("a number of seconds", "one such as 90"))?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

fn dual_bound(item: Item<'_>) -> Result<DualBound, Diagnostic> {
    match item.as_number() {
        Some(bound) => Ok(DualBound::Known(bound)),
        None if item.as_text() == Some("auto") => Ok(DualBound::Auto),
        None => Err(item.mismatch("a number or \"auto\"", "one such as 100, or \"auto\"")),
    }
}

fn mixing(item: Item<'_>) -> Result<Mixing, Diagnostic> {
    let misfit = || {
        item.refuse(
            "this is not a rule for `mixing`",
            "write { log = 10 }, { root = 2 } or \"measured\"",
        )
    };
    if !item.is_table() {
        return (item.as_text() == Some("measured")).then_some(Mixing::Measured).ok_or_else(misfit);
    }
    let fields = item.fields(&["log", "root"])?;
    match (fields.read("log", Item::number)?, fields.read("root", Item::number)?) {
        (Some(factor), None) => Ok(Mixing::Log(factor)),
        (None, Some(degree)) => Ok(Mixing::Root(degree)),
        _ => Err(misfit()),
    }
}
