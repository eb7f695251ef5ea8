//! Every kind of mistake, with its place between « and », and words that its report must have.

use crate::support::{assert_refused, load, refusal};

const AGENT: &str = "format = 1
[data]
pair = [1, 2]
open = [1, inf, 3]
saddle = [[1, 2], [2, 1]]
skew = [[2, 1], [0, 2]]
[resources]
power.equal = 1
co2.at_most = 1
rate.at_least = 1
fit = { cone = 'second-order', size = 3 }
[agents.a]
variables = { x.size = 3, speed = {} }
";

fn assert_all_refused(frame: impl Fn(&str) -> String, cases: &[(&str, &str)]) {
    for (marked, words) in cases {
        assert_refused(&frame(marked), words);
    }
}

fn cost(text: &str) -> String {
    format!("{AGENT}minimize = '{text}'")
}

#[test]
fn syntax() {
    assert_all_refused(
        cost,
        &[
            ("2«speed»", "`2 * x`"),
            ("sum«(»x", "never closed"),
            ("sum(x)«)»", "pair up"),
            ("1 + «*» 2", "expected a number"),
            ("«1.2.3»", "not a finite number"),
            ("«1e999»", "not a finite number"),
            ("1«,»5 * speed", "with a point"),
            ("speed«²»", "`^2`"),
            ("np«.»sum(x)", "no prefix"),
            ("speed «<=» 1", "`subject_to`"),
            ("«sped»", "did you mean `speed`?"),
            ("«sum_sqares»(x)", "did you mean `sum_squares`?"),
            ("«pnorm»(x, 3)", "`norm(x, p)`"),
            ("«x»(1)", "square brackets"),
            ("«exp» + 1", "`exp(x)`"),
            ("«max(speed, 0)»", "`maximum(a, b)`"),
            ("«quad_form(x)»", "too few"),
            ("sum(x, «axis»=0)", "no argument `axis`"),
        ],
    );
}

#[test]
fn shapes() {
    assert_all_refused(
        cost,
        &[
            ("sum(«x + pair» + 1)", "a vector of 3 and a vector of 2"),
            ("sum(«saddle @ x»)", "a 2×2 matrix @ a vector of 3"),
            ("«2 @ x»", "with `*`"),
            ("sum(«maximum(x, pair)»)", "do not fit"),
            ("x[«3»]", "no index 3"),
            ("x[«-4»]", "no index -4"),
            ("x[«0.5»]", "whole number"),
            ("x[«speed»]", "whole number"),
            ("«x[0, 1]»", "number of indices"),
            ("sum(«x[::0]»)", "cannot be 0"),
            ("sum(«saddle[[0], [1]]»)", "only one index"),
            ("«max(x[5:])»", "no entry"),
            ("sum(«diff(x, 3)»)", "order 3"),
            ("norm2(«saddle»)", "takes a vector"),
            ("quad_form(x, «saddle»)", "3×3"),
            ("huber(speed, «-1»)", "at least 0"),
            ("sum([«[1, 2]», [3, 4]])", "matrix in `data`"),
            ("sum(«[1, 2] + [3, 4]»)", "add them or join them"),
        ],
    );
}

#[test]
fn numbers_that_are_not_finite() {
    assert_all_refused(
        cost,
        &[
            ("speed + «inf»", "`min` and `max`"),
            ("«open» @ x", "`min` and `max`"),
            ("speed / «(1 - 1)»", "division by zero"),
            ("speed + «0 * inf»", "NaN"),
            ("speed + «1e200 * 1e200»", "not finite"),
            ("1 + «speed * 1e200 * 1e200»", "not finite"),
            ("speed * «log(0)»", "not finite"),
            ("speed * «sqrt(-1)»", "NaN"),
            ("sum(«maximum(x, open)»)", "not finite"),
        ],
    );
}

#[test]
fn costs_that_are_not_convex_by_the_rules() {
    assert_all_refused(
        cost,
        &[
            ("speed^2 + «log(speed)»", "must be convex, and this term is concave"),
            ("[1, -1] @ concat(exp(speed), «abs(speed)»)", "must be convex"),
            ("-«speed^2»", "must be convex"),
            ("«quad_form(pair * speed, saddle - 3)»", "must be convex"),
            ("«speed * speed»", "`x^2`"),
            ("«x @ x»", "`sum_squares(x)`"),
            ("«1 / speed»", "dividing by a variable"),
            ("«2^speed»", "`exp(log(a) * x)`"),
            ("sum(x[:2]^«pair»)", "one number"),
            ("«speed^0.25»", "must be convex"),
            ("sqrt(«sum_squares(x)»)", "`norm2(x)`"),
            ("exp(«sqrt(speed)»)", "convex and rises, so its argument must be convex"),
            ("inv_pos(«abs(speed)»)", "convex and falls, so its argument must be concave"),
            ("-geo_mean(«exp(x)»)", "concave and rises, so its argument must be concave"),
            ("-entr(«sqrt(speed)»)", "takes an affine argument"),
            ("kl_div(1, «sqrt(speed)»)", "takes an affine argument"),
            ("max(concat(abs(x), «log(speed)»))", "must curve one way"),
            ("log(1 + «exp(speed)»)", "`logistic(x)`"),
            ("square(«pos(speed) - 1»)", "cannot be negative"),
            ("square(«pos(speed) + x[0]»)", "`min = 0`"),
            ("norm(«log(x)», 3)", "cannot be positive"),
            ("norm(x, «0»)", "other than 0"),
            ("sum_largest(x, «4»)", "at most 3"),
            ("-geo_mean(x, «pair»)", "3 constant weights"),
            ("quad_over_lin(x, «x»)", "one positive entry"),
            ("speed * «inv_pos(-1)»", "NaN"),
            ("«power_cone»(speed, 1, 1, 0.5)", "`subject_to`"),
            ("quad_form(x[:2], «saddle»)", "not positive semidefinite"),
            ("quad_form(x[:2], «saddle - 1»)", "not positive semidefinite"),
            ("quad_form(x[:2], «skew»)", "not symmetric"),
        ],
    );
}

#[test]
fn limits() {
    assert_all_refused(
        |text| format!("{AGENT}subject_to = ['x >= 0', '{text}']"),
        &[
            ("x «<» 1", "write `<=`"),
            ("x «=» 1", "`==`"),
            ("x «!»= 1", "not convex"),
            ("«x + 1»", "must be a comparison"),
            ("0 <= «x <= pair»", "do not fit"),
            ("x <= «open»", "`min` and `max`"),
            ("«x[3:] <= 1»", "no entries"),
            ("«abs(x)» >= 1", "larger side of a limit must be concave"),
            ("0 <= «sqrt(x)» <= 1", "smaller side of a limit must be convex"),
            ("1 == «norm2(x)»", "must be affine"),
            ("«exponential_cone(x, x)»", "`exponential_cone(x, y, z)`"),
            ("exponential_cone(x, 1, «sqrt(x)»)", "affine argument"),
            ("power_cone(x, x, 1, «1»)", "strictly between"),
            ("second_order_cone(x[:2], «x»)", "do not fit"),
            ("second_order_cone(«x[:0]», x)", "no entries"),
            ("semidefinite_cone(«x»)", "square matrix"),
        ],
    );
}

#[test]
fn keys_of_an_agent() {
    assert_all_refused(
        |keys| format!("{AGENT}{keys}"),
        &[
            ("«minimise» = 'speed'", "did you mean `minimize`?"),
            ("maximize = '«speed^2»'", "maximised must be concave"),
            ("minimize = 'speed'\n«maximize» = 'speed'", "beside `minimize`"),
            ("minimize = «'x'»", "`sum(…)`"),
            ("minimize = «true»", "needs a constant"),
            ("subject_to = «'x <= 1'»", "needs a list"),
            ("shares.«powr» = 'speed'", "did you mean `power`?"),
            ("shares.power = «'x'»", "`size = 3`"),
            ("shares.power = '«speed^2»'", "under `equal` must be affine"),
            ("shares.fit = '«x^2»'", "in a cone must be affine"),
            ("shares.co2 = '«sqrt(speed)»'", "under `at_most` must be convex"),
            ("shares.rate = '«exp(speed)»'", "under `at_least` must be concave"),
            ("steps.tau = «0»", "positive"),
            ("data = { a = '«b»', b = 1 }", "data above it"),
            ("data.a = [1, «nan»]", "NaN"),
            ("data.a = [1, «'2'»]", "needs a number"),
            ("data.a = «[]»", "empty"),
            ("data.a = [[1, 2], «[3]»]", "same length"),
            ("data.a = «1e999»", "out of range"),
            ("data.a = «{ column = 'p' }»", "`file` is missing"),
            ("[agents.b]\nfile = 'b.toml'\n«minimize» = '1'", "into the agent's file"),
        ],
    );
}

#[test]
fn variables() {
    assert_all_refused(
        |keys| format!("{AGENT}[agents.b.variables]\nu = {{}}\nv = {{ {keys} }}"),
        &[
            ("«mx» = 1", "did you mean `max`?"),
            ("«integer» = true", "continuous"),
            ("size = «0»", "at least 1"),
            ("size = «2.5»", "whole number"),
            ("size = «10000000000»", "the limit is 10000000"),
            ("min = «[1, 2]»", "`size = 2`"),
            ("size = 4, min = «'saddle'»", "2×2 matrix"),
            ("min = «2», max = 1", "2 > 1"),
            ("size = 2, min = [0, «5»], max = 4", "at index 1"),
            ("min = «inf»", "write -inf"),
            ("max = «'2 * u'»", "depends on a variable"),
            ("size = 2, start = [0, «inf»]", "`min` and `max`"),
        ],
    );
}

#[test]
fn shares_in_hard_limits() {
    let resources = "resources.r = { between = [0, 1], hard = true }";
    assert_all_refused(
        |keys| format!("format = 1\n{resources}\n[agents.a]\n{keys}"),
        &[
            ("variables.x = {}\nshares.«r» = 'x'", "declares no `fallback`"),
            ("variables.x.fallback = 0\nshares.r = «'x^2'»", "must be affine"),
        ],
    );
}

#[test]
fn the_public_part() {
    assert_all_refused(
        |keys| format!("format = 1\nagents = {{ a = {{}}, b = {{}}, c = {{}} }}\n{keys}"),
        &[
            ("[«resource»]", "did you mean `resources`?"),
            ("resources.r = «5»", "needs a table"),
            ("resources.«''».equal = 1", "blank"),
            ("resources.«r».size = 2", "add `equal`"),
            ("resources.r = { at_most = 2, «at_least» = 1 }", "between = [low, high]"),
            ("resources.r = { equal = 2, «total» = 1 }", "goes with `cone`"),
            ("resources.r = { cone = 'exponential', «alpha» = 1 }", "the cone `power`"),
            ("resources.r.between = «[2, 1]»", "low is above high"),
            ("resources.r.between = «[1, 2, 3]»", "two totals"),
            ("resources.r = { between = «[[0, 1], 1]», hard = true }", "width"),
            ("resources.r = { equal = 2, «hard» = true }", "can be hard"),
            ("resources.r = { at_most = 2, hard = true }\nsolver.go_on = «false»", "always"),
            ("resources.r.equal = «inf»", "no finite shares can meet"),
            ("resources.r.at_most = [1, «-inf»]", "no finite shares can meet"),
            ("resources.r.between = [«inf», inf]", "no finite shares can meet"),
            ("resources.r = { at_most = [1, «inf»], hard = true }", "cannot share out inf"),
            ("resources.r = { size = 3, equal = «[1, 2]» }", "do not fit"),
            ("resources.r.cone = «'second_order'»", "did you mean `second-order`?"),
            ("resources.r.cone = «'power'»", "needs `alpha`"),
            ("resources.«r» = { cone = 'semidefinite', size = 3 }", "not a square"),
            ("network.links = [['a', 'b'], ['b', «'cc'»]]", "did you mean `c`?"),
            ("network.links = [«['a', 'b', 'c']»]", "two ends"),
            ("network.links = [«['a', 'a']»]", "itself"),
            ("network.«links» = [['a', 'b']]", "not connected"),
            ("network = { directed = true, «ticks» = [[['a', 'b'], ['b', 'c']]] }", "not strongly"),
            ("network = { links = [], «topology» = 'ring' }", "beside `links`"),
            ("network = { «schedule» = 'static', ticks = [] }", "beside `ticks`"),
            ("network.«keep» = 0.5", "`schedule = \"sampled\"`"),
            ("network.«loss» = 1", "below 1"),
            ("network.directed = «'yes'»", "true or false"),
            ("network.seed = «-1»", "whole number"),
            ("network.directed = true\nsolver.«method» = 'dpda-s'", "one-way"),
            ("network.schedule = 'sampled'\nsolver.«method» = 'dpda-s'", "changes"),
            ("solver.method = «'DPDA-D'»", "did you mean `dpda-d`?"),
            ("solver.«tolerance» = 0", "above 0"),
            ("solver.«time_limit» = -1", "above 0"),
            ("solver.dual_bound = «'none'»", "\"auto\""),
            ("solver.mixing = «{ log = 1, root = 2 }»", "\"measured\""),
        ],
    );
}

#[test]
fn whole_files() {
    assert_all_refused(
        str::to_owned,
        &[
            ("format = «2»\nnovelty = true", "install a newer dpda"),
            ("format = «'1'»", "`format = 1`"),
            ("«[»agents.a]", "`format` is missing"),
            ("format = 1\n[«agents»]", "no agents"),
            ("format = 1\n«format» = 1", "duplicate key"),
            ("format = 1\n[agents.a]\nminimize = «x»", "need straight quotes"),
            (r#"{"format": 1, «"format"»: 1}"#, "duplicate key"),
            (r#"{"format": 1, "agents": {"a": «null»}}"#, "not null"),
            (r#"{"format": 1«,»}"#, "not valid JSON"),
        ],
    );
}

#[test]
fn carets_find_their_place_in_every_kind_of_string() {
    assert_all_refused(
        |literal| format!("{AGENT}data.'é' = 1\nminimize = {literal}"),
        &[
            (r#""é +\t\u00e9 + \U000000e9 + «oops»""#, "unknown name"),
            ("'''\n  speed  # a \\ comment\n  + «oops»'''", "unknown name"),
            ("\"\"\"speed \\\n   + \\\n\n   «oops» + 1\"\"\"", "unknown name"),
        ],
    );
    let json = r#"{"format": 1, "agents": {"a": {"minimize": "1 # \ud83d\ude00\n + «oops»"}}}"#;
    assert_refused(json, "unknown name");
    let long = "speed + ".repeat(5000);
    assert_refused(&cost(&format!("{long}«oops» + {long}1")), "...");
}

#[test]
fn a_report_is_short_and_cannot_steer_a_terminal() {
    let long = "x".repeat(100_000);
    let report = refusal(load(format!("\"\\u001b[2J\u{202e}{long}\" = 1")));
    assert!(report.contains(r"`\u{1b}[2J\u{202e}xxx"), "{report}");
    assert!(report.len() < 600 && !report.contains(['\u{1b}', '\u{202e}']), "{report}");
}

#[test]
fn carets_allow_for_wide_characters() {
    let report = refusal(load("format = 1\nagents.'電池'.minimize = 'x'"));
    assert!(
        report.contains(":2:25\n") && report.contains(&format!("| {}^\n", " ".repeat(26))),
        "{report}"
    );
}
