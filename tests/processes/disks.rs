//! Agents whose disks fail, or are slow.

use std::fs;

use serde_json::json;

use crate::fleet::{COSTS, Fleet};
use crate::hard_limits::{has_note, started};
use crate::process::wait_until;

/// A folder in the place of a file's draft keeps even root from replacing that file.
fn block(fleet: &Fleet, file: &str) -> std::path::PathBuf {
    let draft = fleet.folder.path(&format!("{file}.new"));
    fs::create_dir(&draft).unwrap();
    draft
}

#[test]
fn a_charger_that_cannot_write_keeps_its_grant_holds_up_nobody_and_comes_back() {
    let (fleet, meter) = started([11.0; 4]);
    for (file, wants, others) in [("a/setpoint.json", 6.0, 8.25), ("a/agent.state", 4.5, 9.0)] {
        let blocked = block(&fleet, file);
        fleet.set("b", &format!("wants={wants}")).exited(0);
        let status = fleet.await_status(|status| {
            has_note(status, "agent `a` cannot") && status["down"] == json!(["a"])
        });
        assert_eq!(status["status"], "disconnected");
        fleet.set("b", "wants=0").exited(0);
        meter.awaits(|told| told[1] < 0.01 && told[2] > others && (told[0] - 7.5).abs() < 0.01);
        fs::remove_dir(blocked).unwrap();
        meter.reaches(&[10.0, 0.0, 10.0, 10.0]);
        fleet.set("b", "wants=11").exited(0);
        meter.reaches(&[7.5; 4]);
        fleet.await_status(|status| status["status"] == "optimal" && status["notes"] == json!([]));
    }
}

#[test]
fn without_a_hard_limit_a_stale_set_point_is_shown_and_written_once_the_disk_has_healed() {
    let fleet = Fleet::solved("");
    let blocked = block(&fleet, "a/setpoint.json");
    fleet.update("--set demand=30").exited(0);
    fleet.await_status(|status| has_note(status, "agent `a` cannot write its set-point"));
    fs::remove_dir(blocked).unwrap();
    fleet.reaches(2, 30.0, COSTS);

    let blocked = block(&fleet, "b/agent.state");
    fleet.set("b", "factor=1").exited(1);
    fs::remove_dir(blocked).unwrap();
    fleet.update("--set demand=20").exited(0);
    fleet.reaches(3, 20.0, COSTS);
}

#[cfg(target_os = "linux")]
#[test]
fn an_agent_answers_while_a_sync_hangs_and_an_update_that_a_restart_would_find_is_taken() {
    let mut fleet = Fleet::solved("");
    fleet.terminate("b");
    fleet.start_preloaded("b", include_str!("disk.c"));
    fleet.update("--set demand=30").exited(0);
    fleet.reaches(2, 30.0, COSTS);

    let cheaper = &[("a", 1.0), ("b", 1.0), ("c", 4.0), ("d", 4.0)];
    let address = fleet.address_of("b");
    fleet.folder.write("slow", "");
    let update = fleet.begin(&format!("update --agent {address} --set factor=1"));
    wait_until(|| fleet.folder.path("hanging").exists());
    fleet.operate(&format!("health {address}")).exited(0);
    fs::remove_file(fleet.folder.path("slow")).unwrap();
    update.finish().exited(0);
    fleet.reaches(2, 30.0, cheaper);
    fleet.folder.write("broken", "");
    fleet.set("b", "factor=2").exited(0);
    fleet.await_status(|status| has_note(status, "agent `b` cannot"));
    fleet.kill("b");
    fleet.start("b");
    fleet.reaches(2, 30.0, COSTS);
}
