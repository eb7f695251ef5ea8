//! What an agent's set-point was last known to use. That outlasts its session and the revision.

use dpda_control::Rows;
use dpda_proto::{Malformed, v1};

#[derive(Default)]
pub struct Shares {
    /// Signed, by row.
    figure: Option<Vec<f64>>,
    /// Of the figure's first slot, if there is a clock.
    start_unix_millis: i64,
    /// Whether they are not to be shown, though they may count in a sum.
    pub are_private: bool,
    pub has_fallen_back: bool,
}

impl Shares {
    /// In a fleet that waits for the absent, a set-point is the last optimum or else the fallback,
    /// of which the orchestrator knows nothing. In any other, only an agent that publishes tells.
    pub fn record(&mut self, state: &v1::State, rows: &Rows, waits: bool) -> Result<(), Malformed> {
        (self.are_private, self.has_fallen_back) = (!state.publishes, state.has_fallen_back);
        let optimum = state.outcome.as_ref().filter(|it| it.status() == v1::Status::Optimal);
        let figure = match optimum.and_then(|outcome| outcome.last.as_ref()) {
            Some(last) if waits => Some(rows.signed(&last.shares)),
            None if waits && state.has_fallen_back => None,
            _ if state.shares.is_empty() => return Ok(()),
            _ => Some(state.shares.clone()),
        };
        if figure.as_ref().is_some_and(|figure| figure.len() != rows.count()) {
            return Err(Malformed("its shares do not have the size of the resources"));
        }
        (self.figure, self.start_unix_millis) = (figure, state.start_unix_millis as i64);
        Ok(())
    }

    /// In the window that starts then. The device of a dead agent goes on through its entries.
    pub fn in_window(&self, start_unix_millis: i64, rows: &Rows) -> Option<Vec<f64>> {
        let mut figure = self.figure.clone().filter(|figure| figure.len() == rows.count())?;
        if let Some(horizon) = rows.horizon() {
            let slots = start_unix_millis.saturating_sub(self.start_unix_millis) / horizon.millis;
            rows.roll(&mut figure, slots.try_into().ok()?);
        }
        Some(figure)
    }
}

#[cfg(test)]
mod tests {
    use dpda_control::Horizon;
    use dpda_solver::{Cone, Resource};

    use super::*;

    #[test]
    fn the_shares_of_a_dead_agent_move_on_with_the_clock_and_end_in_what_comes_afterwards() {
        let rows = Rows::new(&[Resource::new("fuse", Cone::AtMost, vec![9.0; 3])], &[true]);
        let rows = rows.over(Horizon { first: 0, slots: 3, millis: 1000 }, &[]);
        let state = |shares| v1::State { shares, start_unix_millis: 5000, ..Default::default() };
        let mut shares = Shares::default();
        shares.record(&state(vec![7.0, 6.0, 5.0, 1.0]), &rows, false).unwrap();
        let from = |start| shares.in_window(start, &rows).map(|it| rows.by_resource(&it).concat());
        assert_eq!(from(5000), Some(vec![7.0, 6.0, 5.0]));
        assert_eq!(from(7000), Some(vec![5.0, 1.0, 1.0]));
        assert_eq!(from(4000), None);
        assert!(shares.record(&state(vec![7.0]), &rows, false).is_err());
    }
}
