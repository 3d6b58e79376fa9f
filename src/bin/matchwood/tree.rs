//! `matchwood tree`

use std::io::Write;

use matchwood::{Listing, Matcher, Result};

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
    let shown: Vec<String> =
        names.iter().map(|name| show(matcher, name, args)).collect::<Result<_>>()?;
    if args.format == Format::Json && args.rules.is_none() {
        writeln!(out, "[{}]", shown.join(",\n"))?;
    } else if !shown.is_empty() {
        writeln!(out, "{}", shown.join("\n\n"))?;
    }
    if args.shared.stats {
        out.flush()?;
        for name in &names {
            let heading = if args.rules.is_some() { String::new() } else { format!("{name}\n") };
            tell(format_args!("{heading}{}", matcher.tree(name)?.stats()));
        }
        workspace.tell_times();
    }
    Ok(Status::Success)
}

fn show(matcher: &Matcher, name: &str, args: &TreeArgs) -> Result<String> {
    let target = args.target.as_deref();
    match args.format {
        Format::Text => Ok(matcher.tree(name)?.to_string()),
        Format::Dot => Ok(matcher.tree(name)?.to_dot()),
        Format::Json => Ok(matcher.tree(name)?.to_json()),
        Format::Clif => matcher.listing(name, Listing::Clif, target),
        Format::Asm => matcher.listing(name, Listing::Assembly, target),
    }
}
