//! Problems with a clock: slots, times, series and states.

use dpda_model::{Changes, Diagnostic, Overrides, ProblemFile, Target};

use crate::support::{Folder, assert_points_at, refusal, unmarked};

const HOURS: &str = "slot = '1h', slots = 4, zone = 'Europe/Berlin'";
const SERIES: &str = "{ file = 'x.csv', column = 'x', time = 'start' }";

/// A problem whose agent has the public `x` for its bounds.
fn problem(time: &str, x: &str) -> String {
    format!(
        "format = 1\ntime = {{ {time} }}\ndata.x = {x}\n\
         agents.a.variables.v = {{ size = 'T', max = 'x' }}\n"
    )
}

fn open(folder: &Folder, text: &str, at: &str) -> Result<ProblemFile, Diagnostic> {
    let overrides = Overrides { at: Some(at.to_owned()), ..Overrides::default() };
    ProblemFile::open(&folder.write("problem.toml", text), &overrides)
}

fn bounds(file: &ProblemFile) -> Vec<f64> {
    file.agent("a").unwrap().model.variables()[0].max.clone()
}

fn x(time: &str, x: &str, at: &str) -> Vec<f64> {
    bounds(&open(&Folder::new(), &problem(time, x), at).unwrap())
}

/// The same file so many slots later, with this value for `x` if there is one.
fn later(file: &ProblemFile, slots: i64, x: Option<&str>) -> ProblemFile {
    let window = file.public().window.as_ref().unwrap();
    let first = window.first + slots;
    let data = x.map(|x| ("x".to_owned(), x.to_owned())).into_iter().collect();
    let slots = Some(first..first + window.slots as i64);
    file.changed(Changes { data, slots, ..Changes::default() }).unwrap()
}

/// Hourly rows from midnight of a day in May, whose values count up from this one.
fn rows(day: u8, first: u32, count: u32) -> String {
    let row = |hour: u32| {
        format!("2026-05-{} {:02}:00,{}\n", u32::from(day) + hour / 24, hour % 24, first + hour)
    };
    format!("start,x\n{}", (0..count).map(row).collect::<String>())
}

#[test]
fn slots_lie_on_the_zones_clock() {
    for (zone, at, start) in [
        ("Europe/Berlin", "2026-05-14T07:59", "2026-05-14T07:00:00+02:00"),
        ("Asia/Kolkata", "2026-05-14T07:10", "2026-05-14T07:00:00+05:30"),
        ("America/St_Johns", "2026-01-14T10:40Z", "2026-01-14T07:00:00-03:30"),
    ] {
        let text = problem(&format!("slot = '1h', slots = 2, zone = '{zone}'"), "1");
        let file = open(&Folder::new(), &text, at).unwrap();
        assert_eq!(file.public().window.as_ref().unwrap().times()[0], start);
    }
}

#[test]
fn a_daily_pattern_follows_the_changes_of_the_clocks() {
    let pattern = "{ daily = { '02:00' = 2, '03:00' = 3, '04:30' = 1 } }";
    assert_eq!(x(HOURS, pattern, "2026-05-14T01:00"), [1.0, 2.0, 3.0, 2.0]);
    assert_eq!(x(HOURS, pattern, "2026-03-29T01:00"), [1.0, 3.0, 2.0, 1.0]);
    assert_eq!(x(HOURS, pattern, "2026-10-25T01:00"), [1.0, 2.0, 2.0, 3.0]);
    assert_eq!(x(HOURS, "{ daily = [1, 5] }", "2026-05-14T22:00"), [5.0, 5.0, 1.0, 1.0]);
}

#[test]
fn times_are_data_and_before_cuts_a_slot() {
    for time in
        ["2026-05-14T07:30:00+02:00", "2026-05-14T05:30:00Z", "'2026-05-14 07:30'", "07:30:00"]
    {
        let text = problem(HOURS, time).replace("max = 'x'", "max = 'T * dt * before(x + 1)'");
        let file = open(&Folder::new(), &text, "2026-05-14T06:20").unwrap();
        assert_eq!(bounds(&file), [4.0, 4.0, 2.0, 0.0], "{time}");
        let tomorrow = if time == "07:30:00" { [4.0; 4] } else { [0.0; 4] };
        assert_eq!(bounds(&later(&file, 5, None)), tomorrow, "{time}");
    }
}

#[test]
fn a_series_is_averaged_and_past_its_end_repeats_its_last_day() {
    let folder = Folder::new();
    folder.write("x.csv", rows(13, 0, 48));
    let time = "slot = '2h', slots = 3, zone = 'UTC'";
    let file = open(&folder, &problem(time, SERIES), "2026-05-14T20:00").unwrap();
    assert_eq!(bounds(&file), [44.5, 46.5, 24.5]);
    assert!(file.public().remarks[0].words.contains("`x` only until 2026-05-15T00:00:00+00:00"));
    assert_eq!(bounds(&later(&file, 12 * 400 + 2, None)), [24.5, 26.5, 28.5]);
    assert!(file.data_checksums().keys().all(|name| name != "x"));

    let short = "{ from = 2026-05-14T00:00:00, step = '30min', values = [1, 3, 7] }";
    assert_eq!(x(HOURS, short, "2026-05-14"), [2.0, 7.0, 7.0, 7.0]);
}

#[test]
fn the_last_day_is_repeated_by_the_clock_over_a_change() {
    let values: Vec<_> = (0..24).collect();
    let series = format!("{{ from = 2026-10-24T00:00:00, values = {values:?} }}");
    assert_eq!(x(HOURS, &series, "2026-10-25T01:00"), [1.0, 2.0, 2.0, 3.0]);
}

#[test]
fn a_replaced_file_is_taken_up_unless_it_has_a_gap() {
    let folder = Folder::new();
    folder.write("x.csv", rows(13, 0, 24));
    let file = open(&folder, &problem(HOURS, SERIES), "2026-05-13T22:00").unwrap();
    folder.write("x.csv", rows(14, 100, 24).replace("2026-05-14 09:00,109\n", ""));
    let refused = later(&file, 0, None);
    assert_eq!(bounds(&refused), [22.0, 23.0, 0.0, 1.0]);
    assert!(refused.public().remarks[0].words.contains("no value from 2026-05-14 09:00"));
    folder.write("x.csv", rows(14, 100, 24));
    let taken = later(&file, 1, None);
    assert_eq!(
        (bounds(&taken), taken.public().remarks.len()),
        (vec![23.0, 100.0, 101.0, 102.0], 0)
    );
    assert!(
        refusal(open(&folder, &problem(HOURS, SERIES), "2026-05-13T22:00")).contains("has a gap")
    );
}

#[test]
fn a_series_keeps_to_one_unit_within_a_file_and_from_one_file_to_the_next() {
    let (folder, text) = (Folder::new(), problem(HOURS, SERIES));
    folder.write("x.csv", "start,x\n00:00,95p\n12:00,£1.05");
    assert!(refusal(open(&folder, &text, "2026-05-13T22:00")).contains("in another unit"));

    folder.write("x.csv", "start,x (ct/kWh)\n00:00,9");
    let file = open(&folder, &text, "2026-05-13T22:00").unwrap();
    folder.write("x.csv", "start,x\n00:00,8");
    assert_eq!(bounds(&later(&file, 1, None)), [8.0; 4]);
    folder.write("x.csv", "start,x (EUR/MWh)\n00:00,70");
    let refused = later(&file, 2, None);
    assert_eq!(bounds(&refused), [8.0; 4]);
    assert!(refused.public().remarks[0].words.contains("the file before it was in"));
}

#[test]
fn a_file_that_has_run_out_does_not_replace_one_that_lasts_longer() {
    let folder = Folder::new();
    folder.write("x.csv", rows(13, 0, 24));
    let file = open(&folder, &problem(HOURS, SERIES), "2026-05-13T10:00").unwrap();
    folder.write("x.csv", rows(11, 100, 24));
    let refused = later(&file, 0, None);
    assert_eq!(bounds(&refused), [10.0, 11.0, 12.0, 13.0]);
    assert!(refused.public().remarks[0].words.contains("ended at 2026-05-12"));
}

#[test]
fn an_update_in_place_of_a_file_is_remarked_on() {
    let folder = Folder::new();
    folder.write("x.csv", rows(13, 0, 24));
    let file = open(&folder, &problem(HOURS, SERIES), "2026-05-13T10:00").unwrap();
    let remarks = later(&file, 0, Some("5")).public().remarks.clone();
    assert!(remarks[0].words.starts_with("has `x` from an update"), "{remarks:?}");
}

#[test]
fn a_time_does_not_replace_a_number_or_a_total() {
    let text = problem(HOURS, "5") + "resources.r.at_most = 9\n";
    let file = open(&Folder::new(), &text, "2026-05-14T06:00").unwrap();
    let time = |name: &str| [(name.to_owned(), "07:30".to_owned())].into();
    let none = Changes::default;
    assert!(refusal(file.changed(Changes { data: time("x"), ..none() })).contains("holds no time"));
    assert!(refusal(file.changed(Changes { totals: time("r"), ..none() })).contains("is no time"));
}

#[test]
fn a_time_of_day_written_as_a_number_does_not_replace_a_time() {
    let text = problem(HOURS, "07:30:00").replace("max = 'x'", "max = 'before(x)'");
    let file = open(&Folder::new(), &text, "2026-05-14T06:00").unwrap();
    for number in ["6.45", "645", "7"] {
        let data = [("x".to_owned(), number.to_owned())].into();
        assert!(refusal(file.changed(Changes { data, ..Changes::default() })).contains("06:45"));
    }
    assert_eq!(bounds(&later(&file, 0, Some("06:45"))), [0.75, 0.0, 0.0, 0.0]);
    assert_eq!(bounds(&later(&file, 0, Some("0"))), [0.0; 4]);
}

#[test]
fn an_update_keeps_its_meaning_as_the_window_moves() {
    let file =
        open(&Folder::new(), &problem(HOURS, "{ daily = [9] }"), "2026-05-14T22:00").unwrap();
    let since = file.public().window.as_ref().unwrap().first;
    let pin = |file: &ProblemFile, text| file.pin(Target::Public, "x", text, since);
    let list = pin(&file, "[1, 2, 3, 4, 5]").unwrap();
    assert_eq!(bounds(&later(&file, 1, Some(&list))), [2.0, 3.0, 4.0, 5.0]);
    let tomorrow = "{ from = 2026-05-15T00:00:00, values = [7, 8] }";
    assert_eq!(
        bounds(&later(&file, 0, Some(&pin(&file, tomorrow).unwrap()))),
        [9.0, 9.0, 7.0, 8.0]
    );
    let listed = later(&file, 0, Some(&list));
    assert_eq!(
        bounds(&later(&file, 0, Some(&pin(&listed, tomorrow).unwrap()))),
        [1.0, 2.0, 7.0, 8.0]
    );
    assert!(
        refusal(pin(&listed, "{ from = 2026-05-16T00:00:00, values = [7] }")).contains("has a gap")
    );
    assert!(refusal(pin(&file, SERIES)).contains("cannot name a file"));
    assert_eq!(pin(&file, "07:30").unwrap(), "2026-05-15T07:30:00+02:00");
}

#[test]
fn a_state_takes_a_measurement_of_its_size() {
    let text = problem(HOURS, "1")
        + "agents.a.data.s = { initial = [1, 2], next = 'v[:2]', max_age = '90s' }";
    let file = open(&Folder::new(), &text, "2026-05-14").unwrap();
    let measured = |value: &str| {
        let private_data = [("s".to_owned(), value.to_owned())].into();
        file.changed(Changes { private_data, ..Changes::default() })?.agent("a")
    };
    let state = &measured("[3, 4]").unwrap().states[0];
    assert_eq!((&state.values[..], state.max_age), (&[3.0, 4.0][..], Some(90_000)));
    assert!(
        refusal(measured("3")).contains("the state `s` is a vector of 2, and this is a scalar")
    );
}

#[test]
fn a_part_keeps_its_times_and_series() {
    let folder = Folder::new();
    folder.write("x.csv", rows(13, 0, 48));
    folder.write("y.csv", "start,x\n00:00,1\n07:00,2\n");
    let text = problem(HOURS, SERIES).replace("max = 'x'", "max = 'x * y * z * before(t) + s'")
        + &format!("data.y = {}\n", SERIES.replace("x.csv", "y.csv"))
        + "agents.a.data = { t = 2026-05-14T08:30:00, z.daily = [1, 2], s = { initial = 1, next = 'v[0]' } }";
    let file = open(&folder, &text, "2026-05-14T06:00").unwrap();
    let (part, elsewhere) = (file.part(Some("a")).unwrap(), Folder::new());
    part.tables.iter().for_each(|(name, text)| drop(elsewhere.write(name, text)));
    assert_eq!(bounds(&file), [31.0, 63.0, 33.0, 1.0]);
    assert_eq!(
        bounds(&open(&elsewhere, &part.problem, "2026-05-14T06:00").unwrap()),
        bounds(&file)
    );
}

#[test]
fn sizes_come_from_constants_without_a_clock_too() {
    let text = "format = 1\ndata.n = 2\nagents.a.variables.v = { size = 'n + 1', max = 7 }";
    assert_eq!(bounds(&Folder::new().open(text).unwrap()), [7.0; 3]);
}

#[test]
fn what_is_wrong_with_a_clock_is_refused_at_its_place() {
    let with = |x: &str| problem(HOURS, x);
    let state = |table: &str| with("1") + "agents.a.data.s = " + table;
    for (marked, words) in [
        (problem("slot = «'7min'», slots = 4, zone = 'UTC'", "1"), "do not fill a day"),
        (problem("slot = «'soon'», slots = 4, zone = 'UTC'", "1"), "not a length of time"),
        (problem("slot = '1h', slots = «0», zone = 'UTC'", "1"), "must be from 1"),
        (problem("slot = '1h', slots = 4, zone = «'Berlin'»", "1"), "Europe/Berlin"),
        (with("«2026-03-29T02:30:00»"), "skips it"),
        (with("«9999-12-31T22:00:00»"), "not a time from 1970"),
        (with("«{ file = 'x.csv', column = 'x', end = 'to' }»"), "`time` is missing"),
        (with("«'2026-10-25 02:30'»"), "shows it twice"),
        (with("{ daily = { '06:00' = 1, '05:00' = «2» } }"), "no later time of day"),
        (with("«{ from = 2026-05-15, values = [1] }»"), "has a gap"),
        (with("«{ initial = 1, next = 1 }»"), "belongs to one agent"),
        (with("1") + "data.«T» = 3", "comes from `[time]`"),
        (with("1") + "resources.«fuse» = { at_most = 3, hard = true }", "one entry for each slot"),
        (with("1").replace("'T'", "«'T / 3'»"), "one whole number"),
        (state("{ initial = 1, next = «'v'» }"), "the shapes do not fit"),
        (state("«{ initial = 1 }»"), "`next` is missing"),
    ] {
        let opened = open(&Folder::new(), &unmarked(&marked), "2026-05-14");
        assert_points_at(
            &refusal(opened.and_then(|file| file.problem())),
            "problem.toml",
            &marked,
            words,
        );
    }
}
