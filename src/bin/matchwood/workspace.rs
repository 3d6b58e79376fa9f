//! What every command starts with and ends with: the loaded file, and the statistics.

use std::io;
use std::time::{Duration, Instant};

use matchwood::{Coverage, Input, Machine, Matcher, Options, Result, Term};

use crate::outcome::{shown, tell};
use crate::shared::Shared;

pub struct Workspace {
    pub matcher: Matcher,
    pub machine: Machine,
    wants_stats: bool,
    watches_fallback: bool,
    started: Instant,
    load_time: Duration,
}

impl Workspace {
    pub fn open(shared: &Shared) -> Result<Self> {
        Self::open_with(shared, &shared.options())
    }

    pub fn open_with(shared: &Shared, options: &Options) -> Result<Self> {
        let started = Instant::now();
        let program = shared.loader().load(&shared.file)?;
        program.warnings().iter().for_each(|it| tell(shown(it, &io::stderr())));
        let load_time = started.elapsed();
        let matcher = Matcher::new(&program, options)?;
        let machine = matcher.machine();
        Ok(Workspace {
            matcher,
            machine,
            wants_stats: shared.stats,
            watches_fallback: false,
            started,
            load_time,
        })
    }

    /// For a command whose speed depends on the engine. It warns now if the host has no JIT, and at its
    /// end if some function got no code.
    pub fn open_to_run(shared: &Shared) -> Result<Self> {
        let mut workspace = Self::open(shared)?;
        match workspace.matcher.fallback() {
            Some(cause) => {
                tell(format_args!("warning: running as with `--engine tree`, because {cause}"))
            }
            None => workspace.watches_fallback = true,
        }
        Ok(workspace)
    }

    /// The top-level rules of a K definition, if `term` is of the sort that they rewrite.
    pub fn rules_for(&self, term: &Term) -> Option<String> {
        let program = self.matcher.program();
        program
            .top_level_rules()
            .filter(|it| program.subject_sort(it).is_ok_and(|it| it == term.sort()))
            .map(String::from)
    }

    pub fn tell_stats(&self) {
        self.tell_stats_for(self.machine.steps());
    }

    pub fn tell_stats_for(&self, steps: u64) {
        if self.wants_stats {
            tell(format_args!("steps: {steps}"));
            tell(format_args!("code size: {} bytes", self.matcher.code_size()));
            tell(format_args!("collections: {}", self.machine.collections()));
            self.tell_times();
            self.tell_coverage();
        }
    }

    fn tell_coverage(&self) {
        let all: Vec<Coverage<'_>> = self.machine.coverage().collect();
        for rules in all.chunk_by(|a, b| a.definition == b.definition) {
            let (mut fired, idle): (Vec<Coverage<'_>>, Vec<_>) =
                rules.iter().partition(|it| it.count > 0);
            fired.sort_by_key(|it| std::cmp::Reverse(it.count));
            let mut text =
                format!("{}: {} of {} rules fired", rules[0].definition, fired.len(), rules.len());
            text.extend(fired.iter().map(|it| format!("\n  {}: {}", it.rule, it.count)));
            if !idle.is_empty() {
                text += &format!(
                    "\n  never fired: {}",
                    idle.iter().map(|it| it.rule).collect::<Vec<&str>>().join(", ")
                );
            }
            tell(text);
        }
    }

    pub fn tell_times(&self) {
        let (load, compile) = (self.load_time, self.matcher.timings());
        let run = self.started.elapsed().saturating_sub(load + compile.trees + compile.code);
        for (phase, time) in
            [("load", load), ("trees", compile.trees), ("code", compile.code), ("run", run)]
        {
            tell(format_args!("{phase}: {:.3} ms", time.as_secs_f64() * 1e3));
        }
    }
}

impl Drop for Workspace {
    fn drop(&mut self) {
        // The process is about to end, and freeing a large program takes a fifth of the time that loading it does.
        std::mem::forget(self.matcher.clone());
        if let Some(cause) = self.matcher.fallback().filter(|_| self.watches_fallback) {
            tell(format_args!("warning: ran in part as with `--engine tree`, because {cause}"));
        }
    }
}

/// An expression from the command line.
pub fn argument(text: &str) -> Input<'_> {
    Input::new(text.trim_start(), "<argument>", 1)
}
