//! Ends a tick on another thread where that may take long, so that the links stay served.

use std::time::Duration;

use dpda_solver::{Expression, Model};

/// A model with fewer coefficients is solved well within a deadline, even on a small device. The
/// change of threads would cost it more than its step.
const HEAVY: usize = 1000;
/// How often the neighbours are told that the work goes on. Every deadline is longer.
const HEARTBEAT: Duration = Duration::from_millis(400);

/// Whether one of this model's local solves could outlast a link's deadline.
pub fn is_heavy(model: &Model) -> bool {
    let sides = model.limits().iter().flat_map(|limit| limit.left.iter().chain(&limit.right));
    let shares = model.shares().iter().flat_map(|(_, entries)| entries);
    let coefficients = |expression: &Expression| {
        let arguments = expression.atoms.iter().flat_map(|(_, atom)| atom.arguments());
        arguments.chain([&expression.affine]).map(|affine| affine.terms.len()).sum::<usize>()
    };
    let entries: usize = model.variables().iter().map(|variable| variable.min.len()).sum();
    entries + sides.chain(shares).chain([model.cost()]).map(coefficients).sum::<usize>() >= HEAVY
}

/// Does the work on another thread, and calls `heartbeat` now and then until it is done.
pub async fn aside<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + 'static,
    heartbeat: impl FnMut(),
) -> T {
    let done = beating(tokio::task::spawn_blocking(work), heartbeat).await;
    done.unwrap_or_else(|failure| std::panic::resume_unwind(failure.into_panic()))
}

/// Waits for the work, and calls `heartbeat` now and then until it is done.
pub async fn beating<T>(work: impl Future<Output = T>, mut heartbeat: impl FnMut()) -> T {
    let mut work = std::pin::pin!(work);
    loop {
        match tokio::time::timeout(HEARTBEAT, &mut work).await {
            Ok(done) => return done,
            Err(_) => heartbeat(),
        }
    }
}

#[cfg(test)]
mod tests {
    #[tokio::test]
    async fn the_heart_beats_for_as_long_as_the_work_lasts() {
        let (beat, beats) = std::sync::mpsc::channel();
        let heard =
            super::aside(move || beats.iter().take(2).count(), || beat.send(()).unwrap_or(()));
        assert_eq!(heard.await, 2);
    }
}
