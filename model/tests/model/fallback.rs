//! What an agent declares for the time that it is cut off.

use crate::support::{Folder, assert_refused};

#[test]
fn a_fallback_is_a_constant_for_each_variable() {
    let text = "format = 1
        [agents.relay]
        variables = { x = {} }
        [agents.car]
        data = { safe = 3 }
        variables = { p = { size = 2, max = 6, fallback = '2 * safe' }, q = { fallback = [-1] } }";
    let file = Folder::new().open(text).unwrap();
    let declared = vec![("p".to_owned(), vec![6.0, 6.0]), ("q".to_owned(), vec![-1.0])];
    assert_eq!(file.agent("car").unwrap().fallback, Some(declared));
    assert_eq!(file.agent("relay").unwrap().fallback, None);
}

#[test]
fn a_fallback_is_complete_and_within_the_bounds() {
    for (variables, words) in [
        ("p = { size = 2, max = 6, fallback = [1, «7»] }", "outside the bounds"),
        ("«p» = {}, q = { fallback = 0 }", "`p` has no `fallback`"),
    ] {
        assert_refused(&format!("format = 1\n[agents.a]\nvariables = {{ {variables} }}"), words);
    }
}
