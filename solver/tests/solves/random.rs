//! No verdict on a random problem is wrong.

use dpda_solver::{Simulation, Status};

use crate::drafts::draft::Draft;
use crate::drafts::oracle::{self, Truth};
use crate::drafts::survey::{Case, effort, survey};
use crate::drafts::{generate, units};

fn plain(seed: u64) -> Option<Case> {
    Case::new(generate::draft(seed))
}

/// A plain problem that has an optimum, restated.
fn restated(seed: u64, restate: fn(&Draft) -> Draft) -> Option<Case> {
    let mut case = plain(seed).filter(Case::has_optimum)?;
    case.restated = restate(&case.restated);
    Some(case)
}

#[test]
fn agree_with_clarabel() {
    survey("plain", 0..100, plain);
}

#[test]
fn agree_in_wildly_different_units() {
    survey("units", 0..30, |seed| Some(plain(seed)?.in_other_units(seed)));
}

#[test]
fn agree_within_huge_bounds() {
    survey("bounds", 0..30, |seed| restated(seed, units::with_huge_bounds));
}

#[test]
fn agree_beside_a_huge_total() {
    survey("total", 0..30, |seed| restated(seed, units::with_huge_total));
}

#[test]
fn agree_with_specks_in_the_data() {
    survey("specks", 0..100, |seed| Case::new(units::with_specks(&generate::draft(seed), seed)));
}

#[test]
fn agree_on_treacherous_problems() {
    survey("treacherous", 0..200, Case::treacherous);
}

/// One entry of this seed's resource is a millionth of another.
#[test]
fn a_tiny_entry_is_met_in_its_own_units() {
    survey("tiny entry", 0..1, |_| Case::treacherous(4527));
}

/// In each of these, a variable with a cost and no bound keeps the prices' direction from settling.
#[test]
fn infeasibility_is_proved_where_the_prices_alone_would_take_for_ever() {
    for seed in [97, 302, 520, 627, 822, 850, 868, 875] {
        let draft = generate::draft(seed);
        assert_eq!(oracle::truth(&draft), Some(Truth::Infeasible));
        let mut problem = draft.problem();
        problem.settings.max_rounds = Some(10_000);
        assert_eq!(Simulation::new(&problem).unwrap().solve().status, Status::Infeasible, "{seed}");
    }
}

/// The search before the first round may miss a few, which the solve must then find.
#[test]
fn contradictions_are_found_at_once_in_any_units_and_never_invented() {
    let (mut contradictions, mut found) = (0, 0);
    for seed in effort(0..1_000).0 {
        let mut member = generate::draft(seed).agents.pop().unwrap();
        if member.limits.is_empty() {
            continue;
        }
        (member.shares, member.cost) = Default::default();
        let alone = Draft { agents: vec![member], ..Draft::default() };
        let Some(truth) = oracle::truth(&alone) else { continue };
        for draft in [units::in_other_units(&alone, seed).0, alone] {
            let mut problem = draft.problem();
            problem.settings.max_rounds = Some(5);
            let said = Simulation::new(&problem).unwrap().solve().status == Status::Infeasible;
            assert!(!said || truth == Truth::Infeasible, "seed {seed}");
            contradictions += usize::from(truth == Truth::Infeasible);
            found += usize::from(said);
        }
    }
    assert!(found > 0 && 20 * found >= 19 * contradictions, "{found} of {contradictions}");
}
