//! The cache of checked definitions: it changes no answer, and whatever is wrong with it is a miss.

use std::fs::{self, File, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::PathBuf;
use std::time::SystemTime;

use matchwood::{Loader, Options, Strategy};

use crate::support::{ENGINES, Folder, strict};

const DEFINITION: &str = include_str!("../../../examples/countdown.kore");
const INPUT: &str = include_str!("../../../examples/countdown.input");

/// Only a large definition is cached.
fn padded(definition: &str) -> String {
    format!("{definition}\n// {}\n", "-".repeat(300 << 10))
}

fn folder() -> Folder {
    Folder::with(&[("d.kore", &padded(DEFINITION)), ("small.kore", DEFINITION), ("input", INPUT)])
}

fn entries(folder: &Folder) -> Vec<PathBuf> {
    let listed = fs::read_dir(folder.0.path().join("cache")).into_iter().flatten();
    listed.map(|it| it.unwrap().path()).collect()
}

/// A new one shows that the entry was written again.
fn inode(folder: &Folder) -> u64 {
    let [only] = &entries(folder)[..] else { panic!("{:?}", entries(folder)) };
    only.metadata().unwrap().ino()
}

fn output(folder: &Folder, args: &[&str]) -> String {
    let output = folder.command(args).env("MATCHWOOD_CACHE", "cache").output().unwrap();
    String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
}

fn sum(folder: &Folder) -> String {
    output(folder, &["run", "d.kore", "--input", "input"]).split('"').nth(3).unwrap().into()
}

#[test]
fn every_command_says_the_same_from_the_cache() {
    let folder = folder();
    assert_eq!(sum(&folder), "5050");
    let written = inode(&folder);
    for args in [
        &["run", "d.kore", "--input", "input"][..],
        &["tree", "d.kore"],
        &["check", "d.kore"],
        &["explain", "d.kore", "step", INPUT],
        &["run", "d.kore", "Lblkeep{}()"],
    ] {
        assert_eq!(output(&folder, args), output(&folder, &[args, &["--no-cache"]].concat()));
    }
    assert_eq!(inode(&folder), written);
    assert_eq!(entries(&folder)[0].metadata().unwrap().mode() & 0o777, 0o600);
}

#[test]
fn it_can_be_turned_off_and_keeps_no_small_definition() {
    let folder = folder();
    output(&folder, &["tree", "d.kore", "--no-cache"]);
    output(&folder, &["tree", "small.kore"]);
    folder.run(&["tree", "d.kore"]);
    assert_eq!(fs::read_dir(folder.0.path()).unwrap().count(), 3);
}

#[test]
fn another_text_or_other_limits_get_an_entry_of_their_own() {
    let folder = folder();
    assert_eq!(sum(&folder), "5050");
    assert!(output(&folder, &["tree", "d.kore", "--rule-limit", "1"]).contains("--rule-limit"));
    folder.write("d.kore", padded(&DEFINITION.replace("\"-1\"", "\"-2\"")).as_bytes());
    assert_eq!((sum(&folder), entries(&folder).len()), ("2550".into(), 2));
}

#[test]
fn a_damaged_entry_is_written_again() {
    let folder = folder();
    sum(&folder);
    let path = &entries(&folder)[0];
    let (whole, mut rng) = (fs::read(path).unwrap(), fastrand::Rng::with_seed(1));
    for round in 0..12 {
        let (mut damaged, at) = (whole.clone(), rng.usize(..whole.len()));
        match round {
            0 => damaged.clear(),
            1..4 => damaged.truncate(at),
            _ => damaged[at] ^= 1 << rng.u8(..8),
        }
        fs::write(path, damaged).unwrap();
        assert_eq!(sum(&folder), "5050");
        assert_eq!(fs::read(path).unwrap(), whole);
    }
}

#[test]
fn what_other_users_can_write_is_not_read() {
    let folder = folder();
    sum(&folder);
    let (written, path) = (inode(&folder), &entries(&folder)[0]);
    fs::set_permissions(path, Permissions::from_mode(0o666)).unwrap();
    assert_eq!(sum(&folder), "5050");
    assert_ne!(inode(&folder), written);

    fs::remove_file(path).unwrap();
    fs::set_permissions(path.parent().unwrap(), Permissions::from_mode(0o777)).unwrap();
    assert_eq!((sum(&folder), entries(&folder).len()), ("5050".into(), 0));
}

#[test]
fn a_folder_that_cannot_be_made_is_no_error() {
    let folder = folder();
    folder.write("cache", b"a file");
    assert_eq!(sum(&folder), "5050");
}

#[test]
fn the_oldest_entries_go_and_other_files_stay() {
    let folder = folder();
    let names = ["matchwood-definition-older", "matchwood-definition-newer", "notes"];
    let paths = names.map(|name| folder.0.path().join("cache").join(name));
    sum(&folder);
    fs::remove_file(&entries(&folder)[0]).unwrap();
    paths.iter().for_each(|path| File::create(path).unwrap().set_len(200 << 20).unwrap());
    for old in [&paths[0], &paths[2]] {
        File::open(old).unwrap().set_modified(SystemTime::UNIX_EPOCH).unwrap();
    }
    sum(&folder);
    assert_eq!((paths.map(|it| it.exists()), entries(&folder).len()), ([false, true, true], 3));
}

#[test]
fn a_very_deep_rule_comes_back_in_every_engine() {
    const DEPTH: usize = 20_000;
    let deep = "Lblplus{}(\\dv{SortInt{}}(\"1\"), ".repeat(DEPTH)
        + "VarSum:SortInt{}"
        + &")".repeat(DEPTH);
    let text = DEFINITION.replace("Lblplus{}(VarSum:SortInt{}, VarN:SortInt{})", &deep);
    let folder = Folder::with(&[("d.kore", &text)]);
    let load = || {
        Loader::new()
            .cache(folder.0.path().join("cache"))
            .load(folder.0.path().join("d.kore"))
            .unwrap()
    };
    let (fresh, written) = (load(), inode(&folder));
    let cached = load();
    assert_eq!(
        (cached.show("step").unwrap(), inode(&folder)),
        (fresh.show("step").unwrap(), written)
    );
    for engine in ENGINES {
        let mut machine = strict(&cached, &Options::new().engine(engine)).machine();
        let start = machine.eval(INPUT).unwrap();
        let end =
            machine.rewrite(&Strategy::top("step"), &start, &mut matchwood::Run::new()).unwrap();
        assert!(end.unwrap().to_string().contains("\"2000000\""));
    }
}
