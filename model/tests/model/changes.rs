//! Changes to a file that is open.

use dpda_model::{Changes, ProblemFile};

use crate::support::{Folder, refusal};

fn open(network: &str) -> ProblemFile {
    let text = format!(
        "format = 1\ndata = {{ base = 2, demand = '[base, 2 * base]' }}\n\
         resources = {{ power = {{ equal = 'demand' }} }}\nnetwork = {{ {network} }}\n\
         [agents]\nb = {{}}\nc = {{}}\n\
         a = {{ data = {{ secret = 77 }}, variables = {{ hidden = {{ min = 'base', max = 'secret' }} }} }}"
    );
    Folder::new().open(text).unwrap()
}

fn base(value: &str) -> Changes {
    Changes { data: [("base".to_owned(), value.to_owned())].into(), ..Changes::default() }
}

/// The base graph once `b` has left, and `d` and `e` have joined with links from `c` to `e` to `d`.
fn regrouped(network: &str) -> Vec<(usize, usize)> {
    let names = ["c", "a", "d", "e"];
    let links = [("c", "e"), ("e", "d")].map(|(from, to)| (from.to_owned(), to.to_owned())).into();
    let changes = Changes { agents: names.map(str::to_owned).into(), links, ..Changes::default() };
    let public = open(network).changed(changes).unwrap().public().clone();
    public.network.ticks(&names, public.settings.method).unwrap().base_links().to_vec()
}

#[test]
fn a_matrix_and_both_sides_of_a_between_change_as_lists_of_lists() {
    let text = "format = 1\ndata.base = [[1, 0], [0, 1]]\nagents.a = {}\n\
                resources = { r = { at_most = 'base @ [1, 2]' }, band = { between = [0, 9], size = 2 } }";
    let totals = [("band".to_owned(), "[[1, 2], [3, 4]]".to_owned())].into();
    let changes = Changes { totals, ..base(" [ [1, 2], [3, 4] ]") };
    let changed = Folder::new().open(text).unwrap().changed(changes).unwrap();
    let totals: Vec<_> = changed.public().resources.iter().map(|it| it.total.clone()).collect();
    assert_eq!(totals, [[5.0, 11.0], [3.0, 4.0], [1.0, 2.0]]);
}

#[test]
fn what_is_derived_from_changed_data_follows_it() {
    let changed = open("").changed(base("5")).unwrap();
    assert_eq!(changed.public().resources[0].total, [5.0, 10.0]);
    assert_eq!(changed.model("a").unwrap().variables()[0].min, [5.0]);
    assert_eq!(
        changed.changed(Changes::default()).unwrap().public().resources[0].total,
        [2.0, 4.0]
    );
}

#[test]
fn checksums_tell_public_values_apart_but_not_their_rounding() {
    let checksums = |value| open("").changed(base(value)).unwrap().data_checksums();
    assert_eq!(checksums("2").keys().collect::<Vec<_>>(), ["base", "demand"]);
    for same in ["2", "1.9999999999999998", "2.0000000000000004"] {
        assert_eq!(checksums(same), open("").data_checksums());
    }
    assert_eq!(checksums("-0"), checksums("0"));
    assert_ne!(checksums("2.000000001")["demand"], checksums("2")["demand"]);

    let boundary = f64::from_bits(2_f64.to_bits() + (1 << 15));
    let (above, below) = (boundary.to_string(), boundary.next_down().to_string());
    let is_stale = |own: &str, agreed: &str| {
        let file = |value| open("").changed(base(value)).unwrap();
        file(own).stale_data(&file(agreed).data_checksums()).is_some()
    };
    assert!(!is_stale(&above, &below) && !is_stale(&below, &above));
    assert!(is_stale(&above, "2.000000001"));
}

#[test]
fn a_public_value_sees_no_private_data_and_no_file() {
    assert!(refusal(open("").changed(base("secret"))).contains("unknown name `secret`"));
    assert!(refusal(open("").changed(base("{ file = 'x.csv' }"))).contains("--set base"));
}

#[test]
fn the_gist_of_a_refusal_has_no_private_name_or_number() {
    let refused = open("").changed(base("80")).unwrap().model("a").unwrap_err();
    assert!(refused.to_string().contains("`hidden`: 80 > 77"), "{refused}");
    assert_eq!(refused.gist(), "min is above max for …: … > …");
}

#[test]
fn links_follow_the_agents_into_a_new_fleet() {
    let listed = [(0, 1), (0, 3), (2, 3)];
    assert_eq!(regrouped("links = [['b', 'c'], ['c', 'a']]"), listed);
    assert_eq!(regrouped("ticks = [[['b', 'c']], [['c', 'a']]]"), listed);
    assert_eq!(regrouped("topology = 'star'"), [(0, 1), (0, 2), (0, 3), (2, 3)]);
}
