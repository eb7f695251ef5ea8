//! A large simulation gives the same bits on any number of threads, and as agents driven by hand.

use dpda_solver::{Schedule, Status};

use crate::fleets::{Dispatch, drive, solve};

#[test]
fn the_number_of_threads_changes_no_bit() {
    let sampled = Schedule::Sampled { keep: 0.8, window: 5 };
    for (schedule, loss) in [(Schedule::Static, 0.0), (sampled, 0.3)] {
        let mut problem = Dispatch::new(300).problem();
        (problem.network.schedule, problem.network.loss) = (schedule, loss);
        let by_hand = drive(&problem, |agent, from, message| agent.receive(from, message).unwrap());
        assert_eq!(by_hand.status, Status::Optimal);
        for threads in [1, 2, 5] {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            assert!(pool.install(|| solve(&problem)) == by_hand, "{threads} threads");
        }
    }
}
