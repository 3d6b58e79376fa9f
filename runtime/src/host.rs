//! Functions that the embedding program supplies.
use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use crate::cell::Loan;
use crate::fault::{Fault, panic_message};
use crate::heap::Heap;
use crate::roots::Handle;
use crate::value::Value;
use crate::{Builtin, Kind};

/// Its result has the sort that it was declared with. Its error is a message.
pub type HostFunction =
    Box<dyn for<'h> Fn(&'h Heap, &[Value<'h>]) -> Result<Value<'h>, String> + Send + Sync>;

#[derive(Default)]
pub(crate) struct Host {
    functions: Arc<[HostFunction]>,
    hooks: Option<Arc<HostFunction>>,
    pub(crate) loan: Option<Loan>,
    message: RefCell<String>,
    /// What the host lends its functions for this run, in its own encoding.
    context: [usize; 2],
    /// The functions whose results are being kept, each with a map from its argument to its result.
    kept: RefCell<Vec<(usize, Handle)>>,
}

impl Heap {
    /// Sets the functions that [`Heap::call_host`] goes by.
    pub fn set_host_functions(&mut self, functions: Arc<[HostFunction]>) {
        self.host.functions = functions;
    }

    /// Sets the function that carries out [`Builtin::Hook`].
    pub fn set_hooks(&mut self, hooks: Option<Arc<HostFunction>>) {
        self.host.hooks = hooks;
    }

    pub(crate) fn call_hook<'h>(&'h self, args: &[Value<'h>]) -> Result<Value<'h>, Fault> {
        self.ask_host(self.host.hooks.as_ref().ok_or(Fault::Undefined)?, args)
    }

    /// Sets two words for the host's functions to read. They start as zero.
    pub fn set_host_context(&mut self, context: [usize; 2]) {
        self.host.context = context;
    }

    /// What [`Heap::set_host_context`] set.
    pub fn host_context(&self) -> [usize; 2] {
        self.host.context
    }

    /// Until this is next called, each of these functions of one argument is asked once about each term.
    pub fn keep_host_results(&self, numbers: &[usize]) {
        let tables = numbers.iter().map(|&it| (it, self.hold(Value::empty(Kind::Map))));
        self.host.kept.replace(tables.collect()).into_iter().for_each(|it| self.release(it.1));
    }

    /// Calls the host's function, unless its result has been kept.
    pub fn call_host<'h>(&'h self, number: usize, args: &[Value<'h>]) -> Result<Value<'h>, Fault> {
        let Some(at) = self.host.kept.borrow().iter().position(|it| it.0 == number) else {
            return self.ask_host(&self.host.functions[number], args);
        };
        let handle = self.host.kept.borrow()[at].1;
        let known = Builtin::Recall.apply(self, &[self.held(handle), args[0]])?;
        if !known.is_vacant() {
            return Ok(known);
        }
        let result = self.ask_host(&self.host.functions[number], args)?;
        let table = Builtin::Insert.apply(self, &[self.held(handle), args[0], result])?;
        self.release(handle);
        self.host.kept.borrow_mut()[at].1 = self.hold(table);
        Ok(result)
    }

    /// A panic ends here, since it may not cross generated frames.
    fn ask_host<'h>(
        &'h self,
        function: &HostFunction,
        args: &[Value<'h>],
    ) -> Result<Value<'h>, Fault> {
        let call = || catch_unwind(AssertUnwindSafe(|| function(self, args)));
        let outcome = self.host.loan.as_ref().map_or_else(call, |loan| loan.during(self, call));
        let outcome = match outcome {
            Ok(outcome) => outcome,
            Err(payload) if let Some(&fault) = payload.downcast_ref() => return Err(fault),
            Err(payload) => {
                Err(format!("the host's function panicked: {}", panic_message(payload)))
            }
        };
        outcome.map_err(|message| {
            self.host.message.replace(message);
            Fault::Host
        })
    }

    /// Why the last [`Fault::Host`] came about.
    pub fn host_message(&self) -> String {
        self.host.message.borrow().clone()
    }
}
