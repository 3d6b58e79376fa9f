//! `matchwood tree`

use std::io::Write;

use matchwood::petgraph::dot::{Config, Dot};
use matchwood::{DecisionTree, Listing, Result};

use crate::args::{Format, TreeArgs};
use crate::outcome::{Outcome, Status, tell};
use crate::workspace::Workspace;

pub fn run(args: &TreeArgs, out: &mut impl Write) -> Outcome {
    let workspace = Workspace::open(&args.shared)?;
    let matcher = &workspace.matcher;
    let names: Vec<&str> = match &args.rules {
        Some(name) => vec![name],
        None => matcher.program().names().collect(),
    };
    if args.successors {
        write!(
            out,
            "{}",
            Dot::with_config(
                &matcher.successors(names[0])?.map(|_, name| name, |_, ()| ""),
                &[Config::EdgeNoLabel]
            )
        )?;
        return Ok(Status::Success);
    }
    let trees: Vec<DecisionTree> = match &args.after {
        Some(rule) => matcher.trees_after(names[0], rule)?,
        None => names.iter().map(|name| matcher.tree(name)).collect::<Result<_>>()?,
    };
    let code = |listing: Listing| {
        names
            .iter()
            .map(|name| matcher.listing(name, listing, args.target.as_deref()))
            .collect::<Result<_>>()
    };
    let shown: Vec<String> = match args.format {
        Format::Text => trees.iter().map(DecisionTree::to_string).collect(),
        Format::Dot => trees.iter().map(DecisionTree::to_dot).collect(),
        Format::Json => trees.iter().map(DecisionTree::to_json).collect(),
        Format::Clif | Format::Asm if args.after.is_some() => {
            tell("error: `--after` shows a tree, not its code");
            return Ok(Status::BadInput);
        }
        Format::Clif => code(Listing::Clif)?,
        Format::Asm => code(Listing::Assembly)?,
    };
    if args.format == Format::Json && (args.rules.is_none() || args.after.is_some()) {
        writeln!(out, "[{}]", shown.join(",\n"))?;
    } else if !shown.is_empty() {
        writeln!(out, "{}", shown.join("\n\n"))?;
    }
    if args.shared.stats {
        out.flush()?;
        for (index, tree) in trees.iter().enumerate() {
            let heading =
                if args.rules.is_some() { String::new() } else { format!("{}\n", names[index]) };
            tell(format_args!("{heading}{}", tree.stats()));
        }
        workspace.tell_times();
    }
    Ok(Status::Success)
}
