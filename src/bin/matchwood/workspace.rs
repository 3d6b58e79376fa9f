//! What every command starts with and ends with: the loaded file, and the statistics.

use std::time::{Duration, Instant};

use matchwood::{Input, Machine, Matcher, Result};

use crate::args::Shared;
use crate::outcome::tell;

pub struct Workspace {
    pub matcher: Matcher,
    pub machine: Machine,
    wants_stats: bool,
    started: Instant,
    load_time: Duration,
}

impl Workspace {
    pub fn open(shared: &Shared) -> Result<Self> {
        let started = Instant::now();
        let program = shared.loader().load(&shared.file)?;
        program.warnings().iter().for_each(tell);
        let load_time = started.elapsed();
        let matcher = Matcher::new(&program, &shared.options())?;
        let machine = matcher.machine();
        Ok(Workspace { matcher, machine, wants_stats: shared.stats, started, load_time })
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
        let all: Vec<(&str, &str, u64)> = self.machine.coverage().collect();
        for rules in all.chunk_by(|a, b| a.0 == b.0) {
            let (mut fired, idle): (Vec<(&str, &str, u64)>, Vec<_>) =
                rules.iter().partition(|rule| rule.2 > 0);
            fired.sort_by_key(|rule| std::cmp::Reverse(rule.2));
            let mut text =
                format!("{}: {} of {} rules fired", rules[0].0, fired.len(), rules.len());
            text.extend(fired.iter().map(|(_, rule, count)| format!("\n  {rule}: {count}")));
            if !idle.is_empty() {
                text += &format!(
                    "\n  never fired: {}",
                    idle.iter().map(|rule| rule.1).collect::<Vec<&str>>().join(", ")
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

/// An expression from the command line.
pub fn argument(text: &str) -> Input<'_> {
    Input::new(text.trim_start(), "<argument>", 1)
}
