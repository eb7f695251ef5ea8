//! What is to be said of a problem's series.

use dpda_model::{Diagnostic, ProblemFile};

/// On the public ones, and on each agent's.
pub fn all(file: &ProblemFile) -> Result<Vec<String>, Diagnostic> {
    let public = file.public();
    let mut notes: Vec<_> =
        public.remarks.iter().map(|it| format!("the problem {}", it.words)).collect();
    for name in public.agents.iter().filter(|_| public.window.is_some()) {
        notes.extend(
            file.agent(name)?.remarks.iter().map(|it| format!("agent `{name}` {}", it.words)),
        );
    }
    Ok(notes)
}
