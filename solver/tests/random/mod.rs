//! Random problems on random networks, and the truth about them from Clarabel.
//!
//! `DPDA_SEEDS=0..5000` runs other seeds than the first few, for 30,000 rounds or `DPDA_ROUNDS`. A
//! problem that fails or stays undecided is left as a problem file beside the test's executable, and
//! `--nocapture` lists those.

mod central;
pub mod draft;
mod file;
pub mod generate;
pub mod oracle;
mod promise;
pub mod survey;
pub mod units;
