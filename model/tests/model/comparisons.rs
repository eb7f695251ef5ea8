//! The two sides of a limit broadcast as in NumPy.

use dpda_solver::{Simulation, Status};

use crate::support::{assert_refused, load};

const DATA: &str = "format = 1
data.tall = [[1, 8], [3, 2], [0.5, 9]]
data.wide = [[1, 1, 1], [2, 2, 2]]
data.column = [[1], [2], [4]]
data.row = [[1, 2, 4]]";

fn problem(size: usize, limit: &str) -> String {
    format!(
        "{DATA}\n[agents.a]\nvariables.x.size = {size}\nminimize = '-sum(x)'\nsubject_to = ['{limit}']"
    )
}

#[test]
fn each_entry_meets_those_that_numpy_pairs_it_with() {
    for (size, limit, most) in [
        (2, "x <= tall", 2.5),
        (2, "column >= x", 2.0),
        (3, "wide * x <= row", 3.5),
        (3, "row * x <= column", 1.75),
        (1, "x <= tall <= 10 + x", 0.5),
        // The exception.
        (3, "x <= column", 7.0),
    ] {
        let solution = Simulation::new(&load(problem(size, limit)).unwrap()).unwrap().solve();
        assert_eq!(solution.status, Status::Optimal, "{limit}");
        assert!((solution.objective + most).abs() < 1e-4, "{limit}: {}", solution.objective);
    }
}

#[test]
fn shapes_that_have_only_their_number_of_entries_in_common_are_refused() {
    assert_refused(&problem(3, "«wide * x <= tall»"), "a 2×3 matrix and a 3×2 matrix");
    assert_refused(&problem(6, "«x <= tall»"), "a vector of 6 and a 3×2 matrix");
}
