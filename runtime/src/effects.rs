//! The builtins that have effects, such as K's input and output. They touch no file but the standard streams.

use std::cell::Cell;
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Read, Write};

use dashu_int::{IBig, UBig};

use crate::builtin::Builtin;
use crate::fault::Fault;
use crate::heap::Heap;
use crate::value::Value;

/// One read gives no more than this, however much is asked for.
const MAX_READ: usize = 1 << 20;

#[derive(Default)]
pub(crate) struct Effects {
    ticks: Cell<usize>,
    random: Cell<Option<u64>>,
}

impl Builtin {
    pub(crate) fn perform<'h>(
        self,
        heap: &'h Heap,
        args: &[Value<'h>],
    ) -> Result<Value<'h>, Fault> {
        let Effects { ticks, random } = &heap.effects;
        let text = |index: usize| args[index].as_bytes().expect("sorts are checked");
        Ok(match self {
            // Writes to stream 1 or 2, and says whether it could.
            Self::Write => Value::bool(match args[0].as_small() {
                Some(1) => {
                    io::stdout().write_all(text(1)).and_then(|()| io::stdout().flush()).is_ok()
                }
                Some(2) => io::stderr().write_all(text(1)).is_ok(),
                _ => false,
            }),
            // Up to so many bytes of standard input, and none at its end.
            Self::Read => {
                let mut bytes = vec![0; args[0].to_index(usize::MAX)?.min(MAX_READ)];
                let length = io::stdin().read(&mut bytes).unwrap_or(0);
                heap.string(&bytes[..length])
            }
            // How many ticks there have been since they were last taken. The argument is ignored.
            Self::Tick => heap.count(ticks.replace(ticks.get() + 1)),
            Self::TakeTicks => heap.count(ticks.take()),
            Self::Seed => {
                random.set(u64::try_from(args[0].to_int() & IBig::from(u64::MAX)).ok());
                Value::bool(true)
            }
            // A number from 0 up to its argument.
            Self::Random => {
                let end = UBig::try_from(args[0].to_int())
                    .ok()
                    .filter(|it| !it.is_zero())
                    .ok_or(Fault::Undefined)?;
                let mut rng = fastrand::Rng::with_seed(
                    random.get().unwrap_or_else(|| RandomState::new().hash_one(0)),
                );
                let words: Vec<u64> = (0..=end.as_words().len()).map(|_| rng.u64(..)).collect();
                random.set(Some(rng.get_seed()));
                heap.int(&(UBig::from_words(&words) % end).into())
            }
            _ => return Err(Fault::Refused),
        })
    }
}
