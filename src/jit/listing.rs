//! Generated code as text, for any supported target.

use cranelift_codegen::Context;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::{ExternalName, Function, Signature, UserFuncName};
use matchwood_runtime::Constants;
use target_lexicon::Triple;

use super::batch::Planner;
use super::emit::{self, Namer, Symbol};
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
    let batch = planner.batch(compiled, &constants, Routine { definition, goal: Goal::Evaluate });
    let mut function =
        emit::routine(&*isa, &mut Names(&compiled.rules), &batch[0], &planner.collects);
    let name = &compiled.rules.definitions[definition].name;
    function.name = UserFuncName::testcase(name.as_bytes());
    if listing == Listing::Clif {
        return Ok(function.display().to_string().trim_end().into());
    }
    let mut context = Context::for_function(function);
    context.set_disasm(true);
    let code = context.compile(&*isa, &mut ControlPlane::default());
    let code =
        code.map_err(|error| Error::new(ErrorKind::CodeGeneration, error.inner.to_string()))?;
    Ok(format!("{name}:\n{}", code.vcode.as_deref().unwrap_or_default().trim_end()))
}

struct Names<'a>(&'a Rules);

impl Namer for Names<'_> {
    const IS_RUNNABLE: bool = false;

    fn name(&mut self, _: &mut Function, symbol: Symbol, _: &Signature) -> ExternalName {
        ExternalName::testcase(match symbol {
            Symbol::Routine(routine) => self.0.definitions[routine.definition].name.to_string(),
            Symbol::Helper(helper) => format!("{helper:?}"),
            Symbol::CollectStub => "Collect".into(),
        })
    }
}
