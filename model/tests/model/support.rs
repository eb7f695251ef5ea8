//! Problem files in a scratch folder, and checks of where a refusal points.

use std::path::PathBuf;

use dpda_model::{Diagnostic, Overrides, ProblemFile};
use dpda_solver::Problem;
use tempfile::TempDir;

pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self) -> PathBuf {
        self.0.path().to_owned()
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        let path = self.0.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, bytes).unwrap();
        path
    }

    pub fn open(&self, bytes: impl AsRef<[u8]>) -> Result<ProblemFile, Diagnostic> {
        ProblemFile::open(&self.write("problem.toml", bytes), &Overrides::default())
    }

    pub fn load(&self, bytes: impl AsRef<[u8]>) -> Result<Problem, Diagnostic> {
        self.open(bytes)?.problem()
    }
}

pub fn load(bytes: impl AsRef<[u8]>) -> Result<Problem, Diagnostic> {
    Folder::new().load(bytes)
}

/// The report on a problem that must be refused.
#[track_caller]
pub fn refusal<T>(outcome: Result<T, Diagnostic>) -> String {
    match outcome {
        Ok(_) => panic!("the problem was accepted"),
        Err(diagnostic) => diagnostic.to_string(),
    }
}

/// `marked` without the « and » that enclose the place of its fault.
pub fn unmarked(marked: &str) -> String {
    marked.replace(['«', '»'], "")
}

/// Checks that `report` has advice and `words`, and carets under just what `marked` encloses.
#[track_caller]
pub fn assert_points_at(report: &str, file: &str, marked: &str, words: &str) {
    let (before, rest) = marked.split_once('«').unwrap();
    let place = rest.split_once('»').unwrap().0;
    let line = before.matches('\n').count() + 1;
    let column = before.rsplit('\n').next().unwrap().chars().count() + 1;
    let context = format!("\n{marked}\n\n{report}\n");
    assert!(report.contains(&format!("{file}:{line}:{column}\n")), "{line}:{column}{context}");
    assert!(report.contains(words) && report.contains("= help: "), "{words}{context}");

    let [_, _, _, shown, carets, _] = report.lines().collect::<Vec<_>>()[..] else {
        panic!("not six lines{context}");
    };
    let pairs = shown.chars().zip(carets.chars());
    let underlined: String = pairs.filter(|pair| pair.1 == '^').map(|pair| pair.0).collect();
    assert_eq!(underlined, place, "{context}");
}

#[track_caller]
pub fn assert_refused(marked: &str, words: &str) {
    let Err(diagnostic) = load(unmarked(marked)) else { panic!("accepted:\n{marked}") };
    assert_points_at(&diagnostic.to_string(), "problem.toml", marked, words);
}
