//! How much input may ask for. `docs/problem-file.md` states the same figures.

use crate::diagnostic::Fault;

pub(crate) const MOST_FILE_BYTES: usize = 128 << 20;
/// Punctuation and blanks in a TOML or JSON file. It is these that cost a parser its memory.
pub(crate) const MOST_MARKS: usize = 10_000_000;
/// What a mark counts that may open a table.
pub(crate) const MARKS_PER_TABLE: usize = 8;
/// Tables and lists within each other.
pub(crate) const DEEPEST_DOCUMENT: usize = 16;
pub(crate) const MOST_EXPRESSION_BYTES: usize = 8 << 20;
/// Brackets, calls, signs and powers within each other.
pub(crate) const DEEPEST_EXPRESSION: usize = 64;
/// Of a variable, a resource, any value within an expression, or a CSV file.
pub(crate) const MOST_ENTRIES: usize = 10_000_000;
pub(crate) const MOST_COLUMNS: usize = 100_000;
/// Of an agent's own semidefinite cone, whose Newton step takes time with their sixth power.
pub(crate) const MOST_MATRIX_ROWS: usize = 40;
/// Of a window, and of a replay.
pub(crate) const MOST_SLOTS: i64 = 1_000_000;
pub(crate) const LONGEST_WINDOW_DAYS: i64 = 3660;
/// Of a MATPOWER case.
pub(crate) const MOST_FIELDS: usize = 10_000;
/// In an imported problem, so that it stays below [`MOST_MARKS`].
pub(crate) const MOST_IMPORTED_NUMBERS: usize = 2_500_000;
const MOST_MODEL_BYTES: u64 = 2 << 30;
const MOST_STEPS: u64 = 1_000_000_000;
/// Touching this much memory counts as one step.
const BYTES_PER_STEP: usize = 16;

pub(crate) fn check_entries(count: usize) -> Result<(), Fault> {
    if count <= MOST_ENTRIES {
        return Ok(());
    }
    let cause = format!("this has {count} entries, and the limit is {MOST_ENTRIES}");
    Err(Fault::new(cause, "check the sizes, or divide the work among more agents"))
}

/// The memory and time that one load has used. Whatever can outgrow its input asks here first.
#[derive(Debug, Default)]
pub(crate) struct Budget {
    kept_bytes: u64,
    scratch_bytes: u64,
    steps: u64,
}

impl Budget {
    /// Memory that the expression at hand needs.
    pub fn reserve(&mut self, bytes: usize) -> Result<(), Fault> {
        self.scratch_bytes = self.scratch_bytes.saturating_add(bytes as u64);
        if self.kept_bytes.saturating_add(self.scratch_bytes) > MOST_MODEL_BYTES {
            return Err(Fault::new(
                format!("written out, the problem outgrows {} GiB here", MOST_MODEL_BYTES >> 30),
                "check the sizes; where a long term is repeated, give it a variable of its own",
            ));
        }
        self.touch(bytes)
    }

    /// Memory that stays in use until the load ends.
    pub fn keep(&mut self, bytes: usize) -> Result<(), Fault> {
        self.reserve(bytes)?;
        self.scratch_bytes -= bytes as u64;
        self.kept_bytes += bytes as u64;
        Ok(())
    }

    /// Gives back all that was reserved.
    pub fn release(&mut self) {
        self.scratch_bytes = 0;
    }

    /// The time of one pass over this much memory.
    pub fn touch(&mut self, bytes: usize) -> Result<(), Fault> {
        self.work(bytes / BYTES_PER_STEP)
    }

    pub fn work(&mut self, steps: usize) -> Result<(), Fault> {
        self.steps = self.steps.saturating_add(steps as u64);
        if self.steps <= MOST_STEPS {
            return Ok(());
        }
        Err(Fault::new(
            format!("writing the problem out takes more than {MOST_STEPS} operations"),
            "check the sizes, or work out large constants beforehand",
        ))
    }
}
