//! Mistakes that must not compile.

use std::collections::BTreeSet;
use std::process::Command;

/// Each line that ends in `//~ text` must have an error with that text, and no other line any.
#[test]
#[ignore = "needs `rustc` for the target of the tests; .ci/run runs it"]
fn each_mistake_is_an_error_at_its_place() {
    let (dependencies, output) =
        (std::env::current_exe().unwrap().with_file_name(""), tempfile::tempdir().unwrap());
    let is_library = |it: &std::fs::DirEntry| {
        it.file_name()
            .to_str()
            .is_some_and(|it| it.starts_with("libmatchwood-") && it.ends_with(".rlib"))
    };
    let library = dependencies
        .read_dir()
        .unwrap()
        .flatten()
        .filter(is_library)
        .max_by_key(|it| it.metadata().unwrap().modified().unwrap())
        .unwrap();
    for name in [
        "another_type",
        "attributes",
        "binding_outlives_term",
        "borrow_escapes",
        "field_types",
        "lifetimes",
        "mirrors",
        "term_leaves_thread",
    ] {
        let path = format!("{}/tests/compile_fail/{name}.rs", env!("CARGO_MANIFEST_DIR"));
        let mut rustc = Command::new("rustc");
        rustc
            .args([
                &path,
                "--edition=2024",
                "--crate-type=lib",
                "--emit=metadata",
                "--error-format=short",
                "--out-dir",
            ])
            .arg(output.path());
        rustc
            .arg(format!("--extern=matchwood={}", library.path().display()))
            .arg("-L")
            .arg(&dependencies);
        let told = String::from_utf8(rustc.output().unwrap().stderr).unwrap();
        let errors: Vec<(usize, &str)> = told
            .lines()
            .filter(|it| it.contains(": error"))
            .map(|it| (it.split(':').nth(1).unwrap().parse().unwrap(), it))
            .collect();
        let source = std::fs::read_to_string(&path).unwrap();
        let expected: Vec<(usize, &str)> = (1..)
            .zip(source.lines())
            .filter_map(|(line, text)| Some((line, text.split_once("//~ ")?.1)))
            .collect();
        let lines = |all: &[(usize, &str)]| all.iter().map(|it| it.0).collect::<BTreeSet<usize>>();
        assert!(!expected.is_empty() && lines(&errors) == lines(&expected), "{told}");
        assert!(
            expected
                .iter()
                .all(|(line, text)| errors.iter().any(|it| it.0 == *line && it.1.contains(text))),
            "{told}"
        );
    }
}
