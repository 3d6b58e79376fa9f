//! Functions that the embedding program supplies.
use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use crate::cell::Loan;
use crate::fault::{Fault, panic_message};
use crate::heap::Heap;
use crate::value::Value;

/// Its result has the sort that it was declared with. Its error is a message.
pub type HostFunction =
    Box<dyn for<'h> Fn(&'h Heap, &[Value<'h>]) -> Result<Value<'h>, String> + Send + Sync>;

#[derive(Default)]
pub(crate) struct Host {
    functions: Arc<[HostFunction]>,
    pub(crate) loan: Option<Loan>,
    message: RefCell<String>,
}

impl Heap {
    /// Sets the functions that [`Heap::call_host`] goes by.
    pub fn set_host_functions(&mut self, functions: Arc<[HostFunction]>) {
        self.host.functions = functions;
    }

    /// A panic ends here, since it may not cross generated frames.
    pub fn call_host<'h>(&'h self, number: usize, args: &[Value<'h>]) -> Result<Value<'h>, Fault> {
        let call = || catch_unwind(AssertUnwindSafe(|| self.host.functions[number](self, args)));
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
