//! Gathers problems, so that one run reports them all.

use super::{Diagnostic, Mention, Severity, Sources, Span};

/// More errors than this are noise, and finding a near miss for each would be slow.
const MAX_ERRORS: usize = 50;

#[derive(Default)]
pub(crate) struct Report {
    errors: Vec<(Span, Diagnostic)>,
    warnings: Vec<(Span, Diagnostic)>,
    omitted: usize,
    /// For the index of an error, another place that has a part in it, and what that is.
    related: Vec<(usize, Span, &'static str)>,
    /// Names the item being read, for problems that have no text to point at.
    pub(crate) item: Option<String>,
    /// The names that have been resolved, if an editor wants them.
    pub(crate) mentions: Option<Vec<(Span, Mention)>>,
}

impl Report {
    #[inline]
    pub(crate) fn mention(&mut self, span: Span, meaning: impl FnOnce() -> Mention) {
        if let Some(mentions) = &mut self.mentions {
            mentions.push((span, meaning()));
        }
    }
    pub(crate) fn error(&mut self, span: Span, message: impl Into<String>) {
        self.error_with_help(span, message, || None);
    }

    pub(crate) fn error_with_help(
        &mut self,
        span: Span,
        message: impl Into<String>,
        help: impl FnOnce() -> Option<String>,
    ) {
        let help = (self.errors.len() < MAX_ERRORS).then(help).flatten();
        self.add(span, Diagnostic::unlocated(message.into(), help));
    }

    /// An error at the second of two items that have one name, which shows the first too.
    pub(crate) fn duplicate(&mut self, spans: [Span; 2], message: String) {
        self.duplicate_with_help(spans, message, None);
    }

    pub(crate) fn duplicate_with_help(
        &mut self,
        [first, second]: [Span; 2],
        message: String,
        help: Option<&str>,
    ) {
        self.related.push((self.errors.len(), first, "it is first here"));
        self.error_with_help(second, message, || help.map(String::from));
    }

    pub(crate) fn add(&mut self, span: Span, error: Diagnostic) {
        if self.errors.len() == MAX_ERRORS {
            self.omitted += 1;
            return;
        }
        let error = match &self.item {
            Some(item) if span == Span::NOWHERE => error.after(&format!("in `{item}`: ")),
            _ => error,
        };
        self.errors.push((span, error));
    }

    pub(crate) fn warning(&mut self, span: Span, message: impl Into<String>) {
        self.warnings.push((
            span,
            Diagnostic::unlocated(message.into(), None).with_severity(Severity::Warning),
        ));
    }

    pub(crate) fn error_count(&self) -> usize {
        self.errors.len() + self.omitted
    }

    /// The warnings if there is no error, and otherwise the errors, in the order of the text.
    pub(crate) fn finish(mut self, sources: &Sources) -> Result<Vec<Diagnostic>, Vec<Diagnostic>> {
        for (index, span, label) in self.related {
            self.errors
                .get_mut(index)
                .into_iter()
                .for_each(|(_, error)| error.relate(sources, span, label));
        }
        let locate = |mut problems: Vec<(Span, Diagnostic)>| -> Vec<Diagnostic> {
            problems.sort_by_key(|(span, _)| *span);
            problems.into_iter().map(|(span, problem)| problem.located(sources, span)).collect()
        };
        if self.errors.is_empty() {
            return Ok(locate(self.warnings));
        }
        let mut errors = locate(self.errors);
        if self.omitted > 0 {
            let message = format!("{} not shown", plural(self.omitted, "more error"));
            errors.push(Diagnostic::unlocated(message, None));
        }
        Err(errors)
    }
}

/// Offers the candidates nearest to `name`, if they are near enough for it to be a slip.
pub(crate) fn did_you_mean<'a>(
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<String> {
    let (folded, reach) = (name.to_lowercase(), (name.chars().count() + 1) / 3);
    let mut near: Vec<(usize, bool, &str)> = (candidates.into_iter())
        .filter(|&other| other != name && other.len().abs_diff(name.len()) <= 4 * reach)
        .map(|other| {
            let distance = strsim::osa_distance(&folded, &other.to_lowercase());
            (distance, other.chars().next() != name.chars().next(), other)
        })
        .collect();
    near.sort_unstable();
    near.dedup();
    let least = near.first().map(|nearest| nearest.0).filter(|&least| least <= reach)?;
    let nearest = near.iter().take_while(|it| it.0 == least).take(3);
    let quoted: Vec<String> = nearest.map(|(_, _, other)| format!("`{other}`")).collect();
    Some(format!("did you mean {}?", quoted.join(" or ")))
}

/// The names that some advice offers in the place of what was written: those of [`did_you_mean`], or a constructor
/// with its sort.
#[cfg(feature = "lsp")]
pub(crate) fn suggestions(help: &str) -> impl Iterator<Item = &str> {
    let offered = help.strip_prefix("did you mean ").or(help.strip_prefix("say which, as in "));
    offered.unwrap_or_default().split('`').skip(1).step_by(2)
}

pub(crate) fn plural(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
