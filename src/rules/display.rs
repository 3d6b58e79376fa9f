//! Writes checked rules back in the rule language.

use std::fmt::{self, Display, Formatter, Write};

use matchwood_runtime::{Builtin, Integer, Kind};

use super::prelude::COMPARE;
use super::{
    CtorId, Definition, DefinitionKind, Expr, Head, Literal, Notation, Op, Premise, Rule, Rules,
    Signature, Sort, VarId, brackets, separator, spelling,
};
use crate::deep::grow;

/// A string literal that reads back as these bytes, if they are UTF-8.
pub(crate) struct Quoted<'a>(pub(crate) &'a [u8]);

impl Display for Quoted<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_char('"')?;
        for chunk in self.0.utf8_chunks() {
            for character in chunk.valid().chars() {
                // Not `escape_debug` for all: its tables change with the version of Unicode.
                match character {
                    '"' | '\\' => write!(f, "\\{character}")?,
                    '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{feff}' => {
                        write!(f, "{}", character.escape_unicode())?;
                    }
                    _ if character.is_control() => write!(f, "{}", character.escape_debug())?,
                    _ => f.write_char(character)?,
                }
            }
            chunk.invalid().iter().try_for_each(|byte| write!(f, "\\x{byte:02x}"))?;
        }
        f.write_char('"')
    }
}

impl Display for Literal {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Literal::Int(value) => write!(f, "{value}"),
            Literal::Float(float) => {
                let sort = if float.kind == Kind::F32 { "f32" } else { "f64" };
                match float.value() {
                    value if value.is_nan() => write!(f, "{sort}::NAN"),
                    f64::INFINITY => write!(f, "{sort}::INFINITY"),
                    f64::NEG_INFINITY => write!(f, "{sort}::NEG_INFINITY"),
                    value if float.kind == Kind::F32 => write!(f, "{:?}", value as f32),
                    value => write!(f, "{value:?}"),
                }
            }
            Literal::Name(name) => write!(f, "'{name}"),
            Literal::String(text) => Quoted(text).fmt(f),
        }
    }
}

impl Signature {
    pub(crate) fn head_name(&self, head: &Head) -> String {
        match head {
            Head::Constructor(id) => self.constructors[*id].name.to_string(),
            Head::Literal(literal) => literal.to_string(),
            Head::Range(interval) => interval.to_string(),
            Head::Builtin(sort) => format!("_ as {}", self.sort_name(sort)),
        }
    }
}

impl Rules {
    /// `expr`, which belongs to `rule`.
    pub(crate) fn show(&self, rule: &Rule, expr: &Expr) -> String {
        let mut writer = ExprWriter { rules: self, rule: Some(rule), text: String::new() };
        writer.expr(expr, 0);
        writer.text
    }

    /// The whole guard of `rule`, if it has one.
    pub(crate) fn show_guard(&self, rule: &Rule) -> Option<String> {
        let mut writer = ExprWriter { rules: self, rule: Some(rule), text: String::new() };
        if rule.premises.is_empty() {
            return rule.guard.as_ref().map(|guard| self.show(rule, guard));
        }
        for Premise { pattern, value } in &rule.premises {
            if value.sort != Sort::BOOL || pattern.constructor() != Some(CtorId::of_bool(true)) {
                writer.text += &format!("let {} = ", self.show_pattern(rule, pattern));
            }
            writer.expr(value, AND_LEVEL);
            writer.text += " && ";
        }
        match &rule.guard {
            Some(guard) => writer.expr(guard, AND_LEVEL - 1),
            None => writer.text.truncate(writer.text.len() - " && ".len()),
        }
        Some(writer.text)
    }

    /// One rule of `definition`, on one line.
    pub(crate) fn show_rule(&self, definition: &Definition, rule: &Rule) -> String {
        let label =
            if rule.name.contains('#') { String::new() } else { format!("{}: ", rule.name) };
        let guard = self.show_guard(rule).map(|guard| format!(" if {guard}")).unwrap_or_default();
        let patterns = self.show_patterns(rule, definition.subjects().len());
        format!("{label}{patterns}{guard} => {}", self.show(rule, &rule.body))
    }

    /// The rules of `definition`, best first, as lines that are indented among themselves.
    pub(crate) fn show_rules(&self, definition: &Definition) -> Vec<String> {
        let line = |rule: &Rule| self.show_rule(definition, rule) + ",";
        let groups = definition.rules.values().as_slice().chunk_by(|a, b| a.group == b.group);
        let lines = groups.flat_map(|group| match group {
            [only] => vec![line(only)],
            _ => {
                let inner = group.iter().map(|rule| format!("    {}", line(rule)));
                ["priority 50 {".into()].into_iter().chain(inner).chain(["}".into()]).collect()
            }
        });
        lines.collect()
    }

    /// A definition's subject, whose variables are its arguments.
    pub(crate) fn show_subject(&self, subject: &Expr) -> String {
        let mut writer = ExprWriter { rules: self, rule: None, text: String::new() };
        writer.expr(subject, 0);
        writer.text
    }
}

const OR: Notation = Notation::Infix(1);
const AND_LEVEL: u8 = 2;
const AND: Notation = Notation::Infix(AND_LEVEL);
const CAST: u8 = TIGHTEST - 1;
const TIGHTEST: u8 = u8::MAX;

/// The sort after `as`, if that is how `expr`, which applies `builtin`, was written.
fn cast_target(builtin: Builtin, expr: &Expr) -> Option<&'static str> {
    match (builtin, &expr.sort) {
        (Builtin::Wrap | Builtin::WrapSigned, Sort::Bounded(integer)) => Some(integer.name()),
        (Builtin::Saturate, _) => expr.args[1].as_integer_code().map(Integer::name),
        (Builtin::Truncate, _) => Some("Int"),
        (Builtin::ToF64, _) => Some("f64"),
        (Builtin::ToF32, _) => Some("f32"),
        _ => None,
    }
}

struct ExprWriter<'a> {
    rules: &'a Rules,
    /// Without a rule, the variables are arguments.
    rule: Option<&'a Rule>,
    text: String,
}

impl ExprWriter<'_> {
    /// Writes parentheses if `expr` binds no tighter than `floor`.
    fn expr(&mut self, expr: &Expr, floor: u8) {
        let Self { rules, rule, .. } = *self;
        let name = |id: VarId| {
            rule.map_or_else(|| format!("${}", id.as_u32()), |it| it.variables[id].name.to_string())
        };
        let args = &expr.args[..];
        grow(|| match &expr.op {
            Op::Variable(id) => self.text += &name(*id),
            // Where no sort is expected, digits alone would read back as an `f64`.
            Op::Literal(literal @ Literal::Float(float))
                if float.kind == Kind::F32 && float.value().is_finite() =>
            {
                self.text += &format!("{literal}f32")
            }
            Op::Literal(literal) => self.text += &literal.to_string(),
            Op::Construct(id) if args.is_empty() => {
                self.text += &rules.signature.path(*id);
            }
            Op::Construct(id) => self.call(&rules.signature.path(*id), args),
            _ if let Some((id, operands)) = rules.signature.association(expr) => {
                self.call(&rules.signature.path(id), operands)
            }
            // An `if` whose first condition is no `let` has arms and nothing to match.
            Op::Match(_) | Op::Call(_)
                if let Some(arms) = rules.arms(expr).filter(|it| it.subjects().is_empty())
                    && let [yes, no] = arms.rules.values().as_slice() =>
            {
                let [condition, yes, no] = [
                    rules.show_guard(yes).unwrap_or_default(),
                    rules.show(yes, &yes.body),
                    rules.show(no, &no.body),
                ];
                self.text += &format!("if {condition} {{ {yes} }} else {{ {no} }}");
            }
            Op::Match(_) | Op::Call(_) if let Some(arms) = rules.arms(expr) => {
                self.text += "match ";
                match &args[..arms.subjects().len()] {
                    [only] => self.expr(only, 0),
                    subjects => self.call("", subjects),
                }
                let lines = rules.show_rules(arms);
                self.text += &format!(
                    " {{ {} }}",
                    lines.iter().map(|it| it.trim()).collect::<Vec<&str>>().join(" ")
                );
            }
            Op::Field(_, index) => {
                self.expr(&args[0], TIGHTEST);
                self.text += &format!(".{index}");
            }
            Op::Call(id) if rules.definitions[*id].kind == DefinitionKind::Simplifier => {
                self.expr(&args[0], floor)
            }
            Op::Call(id) if rules.definitions[*id].kind == DefinitionKind::Constant => {
                self.text += &rules.definitions[*id].name
            }
            Op::Call(id) => self.call(&rules.definitions[*id].name, args),
            Op::Builtin(Builtin::Subst | Builtin::SubstRecipe) => self.call("subst", &args[..3]),
            Op::Builtin(Builtin::Hook | Builtin::HookWithEffects)
                if let Some(hook) = &expr.hook =>
            {
                self.call(&hook.name, &args[1..])
            }
            Op::Builtin(Builtin::Fit | Builtin::FitParts) => self.expr(&args[0], floor),
            Op::Builtin(Builtin::Panic) => self.call("panic!", &args[1..]),
            Op::Builtin(builtin) if let Some(target) = cast_target(*builtin, expr) => {
                self.text += if floor > 0 { "(" } else { "" };
                self.expr(&args[0], CAST);
                self.text += &format!(" as {target}");
                self.text += if floor > 0 { ")" } else { "" };
            }
            Op::Builtin(builtin) => self.apply(spelling(*builtin), args, floor),
            Op::Equal => self.apply(("==", COMPARE), args, floor),
            Op::Not if matches!(args[0].op, Op::Equal | Op::Builtin(Builtin::EqualUnlessNan)) => {
                self.apply(("!=", COMPARE), &args[0].args, floor)
            }
            Op::Not => self.apply(("!", Notation::Prefix), args, floor),
            Op::And => self.apply(("&&", AND), args, floor),
            Op::Or => self.apply(("||", OR), args, floor),
            Op::If => self.interleave(&["if ", " { ", " } else { ", " }"], args),
            Op::Let(id) => {
                let annotated = rule.map(|it| &it.variables[*id]).filter(|it| it.is_annotated);
                let sort = annotated.map(|it| format!(": {}", rules.signature.sort_name(&it.sort)));
                let opening = format!("{{ let {}{} = ", name(*id), sort.unwrap_or_default());
                self.interleave(&[&opening, "; ", " }"], args);
            }
            Op::Once(_) => self.expr(&args[0], floor),
            _ => unreachable!("only written rules are shown"),
        });
    }

    fn interleave(&mut self, pieces: &[&str], args: &[Expr]) {
        for (piece, arg) in pieces.iter().zip(args) {
            self.text += piece;
            self.expr(arg, 0);
        }
        self.text += pieces[args.len()];
    }

    fn call(&mut self, name: &str, args: &[Expr]) {
        self.text += name;
        self.text += "(";
        for (index, arg) in args.iter().enumerate() {
            self.text += if index == 0 { "" } else { ", " };
            self.expr(arg, 0);
        }
        self.text += ")";
    }

    fn apply(&mut self, (name, notation): (&str, Notation), args: &[Expr], floor: u8) {
        match notation {
            Notation::Function => self.call(name, args),
            Notation::Brackets(kind) => {
                self.text += brackets(kind)[0];
                for (index, arg) in args.iter().enumerate() {
                    self.text += separator(kind, index);
                    self.expr(arg, 0);
                }
                self.text += brackets(kind)[1];
            }
            Notation::Postfix => unreachable!("a cast is written with its sort"),
            Notation::Prefix => {
                self.text += name;
                self.expr(&args[0], TIGHTEST);
            }
            Notation::Infix(level) => {
                let (open, close) = if level <= floor { ("(", ")") } else { ("", "") };
                self.text += open;
                self.expr(&args[0], if notation == COMPARE { level } else { level - 1 });
                self.text += &format!(" {name} ");
                self.expr(&args[1], level);
                self.text += close;
            }
        }
    }
}
