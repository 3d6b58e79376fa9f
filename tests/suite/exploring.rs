//! The data of the explorer's page, and trees that are cut down. `tests/tools` has the page itself in a browser.

use std::collections::BTreeSet;

use matchwood::petgraph::graph::NodeIndex;
use matchwood::petgraph::visit::EdgeRef;
use matchwood::{DecisionTree, Options, Ties, TreeEdge, TreeNode};
use serde_json::{Value, json};

use crate::random::{GENERATORS, Generator, Model, seeds};
use crate::support::{ENGINES, Folder, example, matcher, message};

fn data(page: &str) -> Value {
    let json = page
        .split_once("type=\"application/json\">")
        .expect(page)
        .1
        .split_once("</script>")
        .unwrap()
        .0;
    serde_json::from_str(json).unwrap()
}

fn column(data: &Value, key: &str) -> Value {
    data["rules"].as_array().unwrap().iter().map(|it| it[key].clone()).collect()
}

fn random_function(seed: u64) -> (Generator, usize, Options) {
    let mut generator = GENERATORS[seed as usize % 2](seed, false);
    let params = (0..1 + seed % 3).map(|_| generator.sort()).collect();
    let function = generator.add_function(params, 6);
    let options = Options::new().ties(Ties::Written).engine(ENGINES[seed as usize / 2 % 3]);
    // A small budget gives joins.
    (generator, function, if seed.is_multiple_of(5) { options.node_budget(4) } else { options })
}

#[test]
fn the_path_ends_at_the_rule_that_the_model_picks_and_loses_each_other_one() {
    let number = |value: &Value| value.as_u64().unwrap() as usize;
    for seed in seeds(150) {
        let (mut generator, id, options) = random_function(seed);
        let matcher = matcher(&generator.world.to_string(), &options);
        let mut machine = matcher.machine();
        for _ in 0..4 {
            let args = generator.arguments(id);
            let Ok(expected) = Model(&generator.world).all_matches(id, &args) else { continue };
            let typed = args.iter().zip(&generator.world.functions[id].params);
            let terms: Vec<_> = typed
                .map(|(it, sort)| machine.eval(&format!("let t: {sort} = {it}; t")).unwrap())
                .collect();
            let page = data(
                &matcher
                    .explorer(&format!("f{id}"))
                    .unwrap()
                    .following(&mut machine, &terms)
                    .unwrap()
                    .to_html(),
            );
            let (path, rules) = (&page["path"], page["rules"].as_array().unwrap());
            assert_eq!(
                rules[number(&path["winner"])]["name"],
                format!("r{}", expected[0].0),
                "seed {seed}"
            );
            assert_eq!(page["nodes"][number(&path["end"])]["rule"], path["winner"]);

            let successors = |node: usize| {
                page["nodes"][node]["edges"].as_array().unwrap().iter().map(|it| number(&it["to"]))
            };
            let mut visited = BTreeSet::from([0]);
            for [from, to] in
                path["edges"].as_array().unwrap().iter().map(|it| [0, 1].map(|at| number(&it[at])))
            {
                assert!(
                    visited.contains(&from) && successors(from).any(|it| it == to),
                    "seed {seed}"
                );
                visited.insert(to);
            }
            let reaches = |start: usize, rule: usize| {
                let mut open = BTreeSet::from([start]);
                std::iter::from_fn(|| open.pop_first().inspect(|&it| open.extend(successors(it))))
                    .any(|it| page["nodes"][it]["rule"] == rule)
            };
            let has_loops = visited.iter().any(|&it| page["nodes"][it]["kind"] == "loop");
            for (rule, card) in rules.iter().enumerate().filter(|(rule, _)| path["winner"] != *rule)
            {
                assert_eq!(card["lostAt"].is_null(), !reaches(0, rule), "seed {seed}");
                let Some(at) = card["lostAt"].as_u64().map(|it| it as usize) else { continue };
                assert!(visited.contains(&at) && reaches(at, rule), "seed {seed}");
                assert!(
                    has_loops || visited.range(at + 1..).all(|&later| !reaches(later, rule)),
                    "seed {seed}"
                );
            }
        }
    }
}

/// Each path to a leaf or through a rule, as the nodes and the cases on it.
fn paths(tree: &DecisionTree) -> BTreeSet<Vec<String>> {
    let (graph, mut all) = (tree.graph(), BTreeSet::new());
    let mut pending = vec![(NodeIndex::new(0), vec![])];
    while let Some((node, mut path)) = pending.pop() {
        path.push(graph[node].to_string());
        for edge in graph.edges(node) {
            assert!(edge.target() > node);
            let label = if let TreeEdge::Cases(cases) = edge.weight() {
                cases.join("|")
            } else {
                "_".into()
            };
            pending.push((edge.target(), [&path[..], &[label]].concat()));
        }
        all.insert(path);
    }
    all
}

#[test]
fn a_cut_tree_has_the_paths_that_were_asked_for_and_no_others() {
    for seed in seeds(150) {
        let (generator, id, options) = random_function(seed);
        let tree = matcher(&generator.world.to_string(), &options).tree(&format!("f{id}")).unwrap();
        if tree.stats().nodes > 30 {
            continue;
        }
        let whole = paths(&tree);
        let kept = |cut: &DecisionTree| {
            paths(cut).into_iter().filter(|it| it.last().unwrap() != "...").collect::<BTreeSet<_>>()
        };
        for node in tree.graph().node_weights() {
            let TreeNode::Rule { name, .. } = node else { continue };
            let ends_there =
                |path: &&Vec<String>| path.last().unwrap().split(['(', ' ']).next() == Some(name);
            let prefixes = whole
                .iter()
                .filter(ends_there)
                .flat_map(|it| (1..=it.len()).step_by(2).map(|end| it[..end].to_vec()));
            assert_eq!(kept(&tree.only_rule(name).unwrap()), prefixes.collect(), "seed {seed}");
        }
        for depth in 0..4 {
            let cut = kept(&tree.to_depth(depth));
            assert!(
                cut.is_subset(&whole)
                    && whole.iter().filter(|it| it.len() < 2 * depth).all(|it| cut.contains(it))
            );
            let shallow: BTreeSet<_> =
                whole.iter().filter(|it| it.len() < 2 * depth).map(|it| it.last()).collect();
            let mut tests =
                cut.iter().map(|it| it.last()).filter(|it| it.unwrap().starts_with("switch"));
            assert!(tests.all(|it| shallow.contains(&it)), "seed {seed}");
        }
    }
}

#[test]
fn the_command_line_cuts_every_form() {
    let rules: String = (0..9).map(|it| format!("({it}, _) => 0, ")).collect();
    let folder = Folder::with(&[(
        "f.mw",
        &format!("fn f(Int, Bool) -> Int {{ {rules} last: (_, true) => 1 }}"),
    )]);
    let tree = |flags: &[&str]| folder.run(&[&["tree", "f.mw", "f"], flags].concat());
    tree(&["--rule", "last"]).prints(0, "f: switch $0\n  0 | 1 | 2 | 3 | 4 | 4 more => ...\n  _ => switch $1\n    true => last\n    _ => ...\n");
    tree(&["--rule", "last", "--max-depth", "1"])
        .prints(0, "f: switch $0\n  0 | 1 | 2 | 3 | 4 | 4 more => ...\n  _ => ...\n");
    tree(&["--max-depth", "0"]).prints(0, "f: ...\n");
    assert_eq!(
        tree(&["--rule", "last", "--format", "dot"]).out.matches("label=\"...\"").count(),
        2
    );
    assert!(tree(&["--max-depth", "1", "--format", "json"]).out.contains("\"omitted\""));
    tree(&["--rule", "lost"]).prints(2, "").tells("did you mean `last`?");
    tree(&["--rule", "last", "--format", "asm"]).prints(2, "").tells("not its code");
    tree(&["--rule", "last", "--format", "html"]).prints(2, "").tells("one whole tree");
    tree(&["--term", "1"]).prints(2, "").tells("--format html");
    tree(&["--format", "html", "--term", "1"]).prints(2, "").tells("takes 2 terms");
    folder.run(&["tree", "f.mw", "--format", "html"]).prints(2, "").tells("name a rule set");
}

#[test]
fn a_run_is_counted_in_every_engine() {
    let (folder, simplify) = (Folder::with(&[]), example("simplify.mw"));
    for engine in ["jit", "tree", "naive"] {
        let page = |args: &[&str]| {
            data(
                &folder
                    .run(&[&["tree", "--format", "html", "--engine", engine], args].concat())
                    .out,
            )
        };
        let rewritten =
            page(&[&simplify, "simplify", "--run", "Add(Add(Num(1), Num(2)), Neg(Neg(Num(4))))"]);
        assert_eq!(
            (column(&rewritten, "count"), &rewritten["path"]),
            (json!([0, 2, 0, 1]), &Value::Null)
        );
        let called =
            page(&[&simplify, "neg", "--run", "neg(neg(Var(\"x\")))", "--term", "neg(Num(1))"]);
        assert_eq!(
            (column(&called, "count"), &called["path"]["terms"]),
            (json!([0, 1, 1]), &json!(["Num(-1)"]))
        );
        let stopped = page(&[
            &example("countdown.kore"),
            "--input",
            &example("countdown.input"),
            "--depth",
            "7",
        ]);
        assert_eq!(
            (column(&stopped, "count"), &stopped["path"]["winner"]),
            (json!([7]), &json!(0))
        );
    }
}

#[test]
fn a_page_has_each_rule_as_written_and_stops_at_a_guard_that_fails() {
    let source =
        "fn f(Int) -> Int {\n    half: n // even\n        if 8 / n > 1 => (n),\n    _ => 0 }";
    let matcher = matcher(source, &Options::new());
    let mut machine = matcher.machine();
    let zero = [machine.int(0)];
    let page =
        data(&matcher.explorer("f").unwrap().following(&mut machine, &zero).unwrap().to_html());
    assert_eq!(
        column(&page, "source"),
        json!(["half: n // even\n    if 8 / n > 1 => (n)", "_ => 0"])
    );
    assert_eq!((&page["path"]["winner"], column(&page, "lostAt")), (&Value::Null, json!([0, 0])));
    assert!(page["rules"][0]["outcome"].as_str().unwrap().contains("division by zero"));

    let foreign = crate::support::matcher(source, &Options::new())
        .explorer("f")
        .unwrap()
        .following(&mut machine, &zero);
    assert_eq!(message(&foreign.unwrap_err()), "this machine belongs to another matcher");
}
