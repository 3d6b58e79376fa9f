//! `matchwood tree`: prints decision trees, or their code.

use std::io::Write;

use matchwood::petgraph::dot::{Config, Dot};
use matchwood::{DecisionTree, Listing, Result};

use crate::args::{ExplorerArgs, Format, TreeArgs};
use crate::outcome::{Outcome, Status, Stop, tell};
use crate::workspace::Workspace;

pub fn run(args: &TreeArgs, out: &mut impl Write) -> Outcome {
    let ExplorerArgs { terms, run, input, .. } = &args.explorer;
    if !terms.is_empty() || run.is_some() || input.is_some() {
        return Err(Stop::Usage("only `--format html` shows a term or a run".into()));
    }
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
    let parts = cut(&trees, args)?;
    let parts: &[DecisionTree] = parts.as_deref().unwrap_or(&trees);
    let code = |listing: Listing| {
        names
            .iter()
            .map(|name| matcher.listing(name, listing, args.target.as_deref()))
            .collect::<Result<_>>()
    };
    let shown: Vec<String> = match args.format {
        Format::Text => parts.iter().map(DecisionTree::to_string).collect(),
        Format::Dot => parts.iter().map(DecisionTree::to_dot).collect(),
        Format::Json => parts.iter().map(DecisionTree::to_json).collect(),
        Format::Clif | Format::Asm
            if args.after.is_some() || args.rule.is_some() || args.max_depth.is_some() =>
        {
            return Err(Stop::Usage(
                "`--after`, `--rule` and `--max-depth` show a tree, not its code".into(),
            ));
        }
        Format::Html => unreachable!("`explore` writes that"),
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

/// The parts of `trees` that `--rule` and `--max-depth` ask for, if either is given.
fn cut(trees: &[DecisionTree], args: &TreeArgs) -> Result<Option<Vec<DecisionTree>>> {
    let to_depth = |trees: &[DecisionTree]| {
        args.max_depth.map(|depth| trees.iter().map(|it| it.to_depth(depth)).collect())
    };
    let Some(rule) = &args.rule else { return Ok(to_depth(trees)) };
    let each: Vec<Result<DecisionTree>> = trees.iter().map(|it| it.only_rule(rule)).collect();
    // `--after` can give several trees, of which only some have the rule.
    let has_any = each.iter().any(Result::is_ok);
    let parts: Vec<DecisionTree> =
        each.into_iter().filter(|it| it.is_ok() || !has_any).collect::<Result<_>>()?;
    Ok(to_depth(&parts).or(Some(parts)))
}
