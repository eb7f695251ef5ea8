//! What expressions are worth. Variables are pinned, and the solver evaluates the lowered cost.

use dpda_solver::Simulation;

use crate::support::load;

const X: [f64; 4] = [0.5, -1.5, 2.0, 3.0];
const NAMES: &str = "
    a = [2, 3, 0.5, 1]
    k = 2
    A = [[1, 2, 0, 3], [4, -5, 6, 1]]
    P = [[2, 1, 0, 0], [1, 2, 1, 0], [0, 1, 2, 1], [0, 0, 1, 2]]
    ones = [[1, 1], [1, 1]]
    'gas price' = 7
    'größe' = 3
    'मूल्य' = 4
";

fn each(function: impl Fn(f64) -> f64) -> Vec<f64> {
    X.map(function).to_vec()
}

/// Each expression in x = `X`, s = 4 and y = 1, 2, … 10, with its entries.
fn affine_or_convex() -> Vec<(&'static str, Vec<f64>)> {
    vec![
        ("1 + 2 * 3 - 8 / 4 / 2", vec![6.0]),
        ("concat(-2^2, 2^-1, 2^3^2, 2**3, - -1, +1)", vec![-4.0, 0.5, 512.0, 8.0, 1.0, 1.0]),
        ("[1_000, .5, 5., 1e-3, 2E+2,]", vec![1000.0, 0.5, 5.0, 0.001, 200.0]),
        ("`gas price` * größe + मूल्य  # a comment", vec![25.0]),
        ("a^3 + sqrt(4) * x", vec![9.0, 24.0, 4.125, 7.0]),
        ("a * x - x / a", vec![0.75, -4.0, -3.0, 0.0]),
        ("a * s + k", vec![10.0, 14.0, 4.0, 6.0]),
        ("0.5 * a @ x", vec![0.25]),
        ("A @ x", vec![6.5, 24.5]),
        ("x[:2] @ A", vec![-5.5, 8.5, -9.0, 0.0]),
        ("ones @ A @ x", vec![31.0, 31.0]),
        ("A * x", vec![0.5, -3.0, 0.0, 9.0, 2.0, 7.5, 12.0, 3.0]),
        ("A[:, :1] * x[:2]", vec![0.5, -1.5, 2.0, -6.0]),
        ("concat(A[1, 2], A[-1][0], A[:, 1], A[0, ::3])", vec![6.0, 4.0, 2.0, -5.0, 1.0, 3.0]),
        ("[x[-1], x[k], s, 7]", vec![3.0, 2.0, 4.0, 7.0]),
        ("concat(x[1:], x[:-3], x[9:], x[-9:1])", vec![-1.5, 2.0, 3.0, 0.5, 0.5]),
        ("concat(x[::-1], x[2::-2], x[:0:-2])", vec![3.0, 2.0, -1.5, 0.5, 2.0, 0.5, 3.0, -1.5]),
        ("(2 * x)[[3, 0, 0]]", vec![6.0, 1.0, 1.0]),
        ("concat(sum(x), sum(A), sum(x[:0]))", vec![4.0, 12.0, 0.0]),
        ("concat(diff(x), diff(x, 2), diff(x, k=3))", vec![-2.0, 3.5, 1.0, 5.5, -2.5, -8.0]),
        ("cumsum(x + 1)", vec![1.5, 1.0, 4.0, 8.0]),
        ("diff(cumsum(cumsum(x)))", vec![-1.0, 1.0, 4.0]),
        ("cumsum(x^2)", vec![0.25, 2.5, 6.5, 15.5]),
        ("y - sum(y + 1) / 10", (1..=10).map(|y| f64::from(y) - 6.5).collect()),
        ("(x - x + 2) * x", each(|x| 2.0 * x)),
        ("square(x) + x**2 + x^1", each(|x| 2.0 * x * x + x)),
        ("sum_squares(x - a)", vec![28.75]),
        ("a @ square(x)", vec![18.25]),
        ("quad_form(x, P)", vec![35.5]),
        ("-quad_form(x + 1, -P)", vec![74.5]),
        ("quad_form(x[:2], ones) + quad_form([1, 2], A[:, :2])", vec![-6.0]),
        ("huber(x)", vec![0.25, 2.0, 3.0, 5.0]),
        ("huber(x, M=2) + huber(x, 0)", vec![0.25, 2.25, 4.0, 8.0]),
        ("logistic(x)", each(|x| (1.0 + x.exp()).ln())),
        ("exp(-x)", each(|x| (-x).exp())),
        ("abs(x) + pos(x)", vec![1.0, 1.5, 4.0, 6.0]),
        ("[norm1(x), norm2(x), norm_inf(x - 2), max(x)]", vec![7.0, 15.5f64.sqrt(), 3.5, 3.0]),
        ("maximum(x, 1, 0, -x, s - 2.75)", vec![1.25, 1.5, 2.0, 3.0]),
        ("-concat(min(x), minimum(x, a, 2))", vec![1.5, -0.5, 1.5, -0.5, -1.0]),
        ("-log(x + 2)", each(|x| -(x + 2.0).ln())),
        ("-log1p(x / 2)", each(|x| -(x / 2.0).ln_1p())),
        ("-sqrt(x + 2) - (x + 2)^0.5", each(|x| -2.0 * (x + 2.0).sqrt())),
        ("-entr(x + 2)", each(|x| (x + 2.0) * (x + 2.0).ln())),
        ("[-norm2([3, 4]), -max(a), -abs(-2), entr(0)]", vec![-5.0, -3.0, -2.0, 0.0]),
        ("neg(x) + x^4 + x^0", vec![1.0625, 7.5625, 17.0, 82.0]),
        ("power(x + 2, 3) + inv_pos(x + 2)", each(|x| (x + 2.0).powi(3) + 1.0 / (x + 2.0))),
        ("(x + 2)^-1.5 - (x + 2)^0.25", each(|x| (x + 2.0).powf(-1.5) - (x + 2.0).powf(0.25))),
        ("[norm(x), norm(x, 1), norm(x, inf)]", vec![15.5f64.sqrt(), 7.0, 3.0]),
        ("[norm(x, 3), -norm([s, 9], 0.5), -norm([s, s], -1)]", vec![38.5f64.cbrt(), -25.0, -2.0]),
        ("[sum_largest(x, 2), sum_largest(x, 2.5), -sum_smallest(x, 2)]", vec![5.0, 5.25, 1.0]),
        ("-concat(geo_mean([s, 9]), geo_mean([s, 32, -1], [2, 1, 0]))", vec![-6.0, -8.0]),
        ("log_sum_exp([s, s] * 250)", vec![1000.0 + 2f64.ln()]),
        ("quad_over_lin(x, s) + quad_over_lin(a, 2)", vec![11.0]),
        (
            "concat(rel_entr(s, x[2]), kl_div(s, 1), kl_div(0, s))",
            vec![16f64.ln(), 256f64.ln() - 3.0, 4.0],
        ),
        ("square(pos(x)) + exp(abs(x))", each(|x| x.max(0.0).powi(2) + x.abs().exp())),
        (
            "[norm2(x)^2, max(abs(x)), norm_inf(-pos(x)), inv_pos(sqrt(s))]",
            vec![15.5, 3.0, 3.0, 0.5],
        ),
        ("quad_form(pos(x), P) - log(min(sqrt(cumsum(y))))", vec![38.5]),
        (
            "[power(-2, 3), geo_mean([2, 8]), sum_largest(a, 2), norm(a, 1)]",
            vec![-8.0, 4.0, 5.0, 6.5],
        ),
        ("1e20 * log1p(1e-20) + minimum(inf, 2)", vec![3.0]),
    ]
}

#[test]
fn lowered_expressions_have_the_values_computed_directly() {
    for (expression, entries) in affine_or_convex() {
        // Unequal weights tell the entries apart, and the product fixes their number.
        let weights: Vec<_> = (2..).take(entries.len()).map(|i| f64::from(i).sqrt()).collect();
        let y: Vec<_> = (1..=10).collect();
        let problem = load(format!(
            "format = 1
            resources.r.equal = 0
            solver.max_iterations = 1
            [data]{NAMES}
            w = {weights:?}
            [agents.a]
            variables.x = {{ size = 4, min = {X:?}, max = {X:?} }}
            variables.s = {{ min = 4, max = 4 }}
            variables.y = {{ size = 10, min = {y:?}, max = {y:?} }}
            minimize = '''w @ concat({expression}\n)'''"
        ));
        let problem = problem.unwrap_or_else(|refusal| panic!("{refusal}"));
        let found = Simulation::new(&problem).unwrap().solve().objective;
        let wanted: f64 = weights.iter().zip(&entries).map(|(weight, entry)| weight * entry).sum();
        assert!((found - wanted).abs() < 1e-9, "{expression}: {found}, not {wanted}");
    }
}
