//! Generated code as text, for any supported target.

use cranelift_codegen::Context;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::{ExternalName, Function, Signature, UserFuncName};
use cranelift_codegen::isa::TargetIsa;
use matchwood_runtime::Constants;
use target_lexicon::Triple;

use super::batch::Planner;
use super::emit::{self, Namer, Symbol};
use super::generate::contained;
use super::plan::Routine;
use super::target;
use crate::compiled::{Compiled, Goal};
use crate::error::{Error, ErrorKind, Result};
use crate::rules::{DefId, Rules};

/// A way to show generated code. The text is for people, and may change in any release.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Listing {
    /// Cranelift IR, before Cranelift optimises it.
    Clif,
    /// Machine instructions, as Cranelift prints them.
    Assembly,
}

pub(crate) fn list(
    compiled: &Compiled,
    definition: DefId,
    listing: Listing,
    triple: Option<&str>,
) -> Result<String> {
    let unknown = |cause: String| Error::invalid(format!("cannot use this target: {cause}"), None);
    let triple =
        triple.map(str::parse::<Triple>).transpose().map_err(|it| unknown(it.to_string()))?;
    let isa = target::isa(triple, &compiled.options).map_err(unknown)?;
    #[allow(unsafe_code)]
    // SAFETY: lowering builds constants from literals and other constants alone.
    let constants = unsafe { Constants::new() };
    let mut planner = Planner::default();
    let root = Routine::new(definition, Goal::Evaluate);
    let (mut names, mut listed) = (Names(&compiled.rules), Vec::new());
    for planned in planner
        .batch(compiled, &constants, root)
        .iter()
        .filter(|it| it.routine.definition == definition)
    {
        let mut function = emit::routine(&*isa, &mut names, planned, &planner.collects, false);
        let name = names.of(planned.routine);
        function.name = UserFuncName::testcase(&name);
        listed.push(match listing {
            Listing::Clif => function.display().to_string(),
            Listing::Assembly => format!("{name}:\n{}", assemble(&*isa, function)?),
        });
    }
    Ok(listed.join("\n").trim_end().into())
}

fn assemble(isa: &dyn TargetIsa, function: Function) -> Result<String> {
    let mut context = Context::for_function(function);
    context.set_disasm(true);
    let assembled = contained(|| {
        let code = context.compile(isa, &mut ControlPlane::default());
        Ok(code.map_err(|error| error.inner.to_string())?.vcode.clone().unwrap_or_default())
    });
    assembled.map_err(|cause| Error::new(ErrorKind::CodeGeneration, cause))
}

struct Names<'a>(&'a Rules);

impl Names<'_> {
    fn of(&self, Routine { definition, part, .. }: Routine) -> String {
        let name = &self.0.definitions[definition].name;
        if part == 0 { name.to_string() } else { format!("{name}_part{part}") }
    }
}

impl Namer for Names<'_> {
    const IS_RUNNABLE: bool = false;

    fn name(&mut self, _: &mut Function, symbol: Symbol, _: &Signature) -> ExternalName {
        ExternalName::testcase(match symbol {
            Symbol::Routine(routine) => self.of(routine),
            Symbol::Helper(helper) => format!("{helper:?}"),
            Symbol::CollectStub => "Collect".into(),
        })
    }
}
