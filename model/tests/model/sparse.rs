//! A sparse matrix means what the dense one does, at the cost of its entries alone.

use dpda_model::Changes;

use crate::parts::split;
use crate::support::{Folder, assert_refused, load};

const SPARSE: &str = "{ shape = [3, 3], rows = [2, 0, 1, 0, 1, 0], columns = [2, 0, 1, 1, 0, 0], \
                      values = 'concat(k, 1, 2, 1, 1, 1)' }";
const DENSE: &str = "[[2, 1, 0], [1, 2, 0], [0, 0, 5]]";

fn problem(matrix: &str, keys: &str) -> String {
    format!("format = 1\n[agents.a]\nvariables.x.size = 3\n{keys}\ndata.k = 5\ndata.A = {matrix}")
}

#[test]
fn it_lowers_as_the_dense_matrix_does() {
    for limit in [
        "A @ x",
        "x[::-1] @ A",
        "1 - 2 * -A / 4 @ exp(x)",
        "A[1] @ x",
        "A @ A @ x",
        "x + A @ [1, 2, 3]",
    ] {
        let lowered = |matrix| {
            let problem = load(problem(matrix, &format!("subject_to = ['{limit} <= 1']")));
            format!("{:?}", problem.unwrap().agents[0].limits()).replace("-0.0", "0.0")
        };
        assert_eq!(lowered(SPARSE), lowered(DENSE), "{limit}");
    }
    let cost = |matrix| {
        let problem = load(problem(matrix, "minimize = 'quad_form(x, A)'")).unwrap();
        let atoms = problem.agents[0].cost().atoms.iter();
        atoms.map(|(weight, atom)| weight * atom.value(&[1.0, 2.0, 3.0])).sum::<f64>()
    };
    assert_eq!([cost(SPARSE), cost(DENSE)], [59.0; 2]);
}

#[test]
fn one_too_large_to_write_out_serves_in_products() {
    let text = |cost: &str| {
        let places: Vec<_> = (0..20_000).collect();
        format!(
            "format = 1\n[agents.a]\nvariables.x.size = 20000\nminimize = '{cost}'\n[agents.a.data]\n\
             at = {places:?}\nA = {{ shape = [20000, 20000], rows = 'at', columns = 'at', values = 2 }}"
        )
    };
    let problem = load(text("quad_form(x, A) + sum(A @ x - x @ A / 2)")).unwrap();
    let cost = problem.agents[0].cost();
    assert_eq!((cost.atoms.len(), cost.affine.terms.len()), (20_000, 20_000));
    assert_refused(&text("«A»[0] @ x"), "stays sparse only in");
}

#[test]
fn updates_and_parts_reach_it() {
    let folder = Folder::new();
    let file = folder.open(problem(SPARSE, "minimize = 'sum(A @ x)'")).unwrap();
    split(&file);
    let slopes = |name: &str, text: &str| {
        let private_data = [(name.to_owned(), text.to_owned())].into();
        let model = file.changed(Changes { private_data, ..Changes::default() })?.model("a");
        model.map(|model| model.cost().affine.terms.clone())
    };
    assert_eq!(slopes("k", "7").unwrap(), [(0, 3.0), (1, 3.0), (2, 7.0)]);
    let with =
        |values| format!("{{ shape = [1, 3], rows = [0], columns = [1], values = {values} }}");
    assert_eq!(slopes("A", &with("4")).unwrap(), [(1, 4.0)]);
    let refusal = slopes("A", &with("{ file = 'a.csv' }")).unwrap_err().to_string();
    assert!(refusal.contains("an update cannot name a file"), "{refusal}");
}

#[test]
fn mistakes_are_pointed_at() {
    for (matrix, words) in [
        ("«{ shape = [1, 3], rows = [0], values = 1 }»", "`columns` is missing"),
        ("{ shape = «[3]», rows = [], columns = [], values = [] }", "two numbers"),
        ("{ shape = [1, 3], rows = [0, 0], columns = [0, «3»], values = 1 }", "no index 3"),
        ("{ shape = [1, 3], rows = [«-1»], columns = [0], values = 1 }", "no index -1"),
        ("{ shape = [1, 3], rows = [0], columns = [0], values = «[1, 2]» }", "`values` 2"),
        ("{ shape = [1, 3], rows = [0], columns = [0], values = [«inf»] }", "`inf`"),
    ] {
        assert_refused(&problem(matrix, ""), words);
    }
    assert_refused(&problem(SPARSE, "minimize = 'sum(«A @ x[:2]»)'"), "3×3 matrix @ a vector of 2");
}
