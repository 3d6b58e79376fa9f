//! Compiled rules, and the choice between engines.

use std::any::TypeId;
use std::fmt;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Duration;

use cranelift_entity::{EntityRef, PrimaryMap};
use matchwood_runtime::{Fault, Heap, HostFunction, Value};
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

use super::backend::Backend;
use super::failure::{code_generation, take_error};
use super::program::Program;
use super::specialiser::Specialiser;
use crate::compiled::{Compiled, Failure, Goal, Outcome};
use crate::dump::DecisionTree;
use crate::error::{Error, Result};
use crate::host::engine::Owner;
use crate::host::items::Linked;
use crate::host::types::Type;
use crate::interpret::Job;
use crate::jit::{self, HostCode, Jit, Listing, Reader, ReadyCode, Request, Task};
use crate::matrix;
use crate::options::{Engine, Options, Ties};
use crate::print::print;
use crate::rewrite::{Loop, Order, Successors, derive};
use crate::rules::{DefId, Sort};
use crate::source::did_you_mean;
use crate::tree::{Search, Tree};

/// A [`Program`] compiled with some [`Options`].
///
/// Each tree and each piece of code is made when it is first needed, or by [`Matcher::compile`]. In a large program, a
/// function is interpreted until it is hot. A matcher is `Send` and `Sync`, and its clones share that work.
#[derive(Clone)]
pub struct Matcher(Arc<Shared>);

type HostCodes = FxHashMap<(DefId, [TypeId; 2], Task), Option<Arc<HostCode>>>;
type InPlace = FxHashMap<(DefId, TypeId, Search), (Arc<Tree>, Reader)>;

struct Shared {
    program: Program,
    backend: Backend,
    host_functions: Arc<[HostFunction]>,
    /// For each rule set and each order, the rules with that strategy added, and how to run it.
    strategies: PrimaryMap<DefId, [Derived; 3]>,
    specialisers: PrimaryMap<DefId, OnceLock<Option<Box<Specialiser>>>>,
    /// The tree and the code of each definition for each Rust type that it was asked for.
    in_place: Mutex<InPlace>,
    /// The same rules as code on Rust values has them, and that code.
    for_host: OnceLock<Compiled>,
    host_codes: Mutex<HostCodes>,
}

type Derived = OnceLock<Box<(Backend, Loop)>>;

/// The time that a [`Matcher`] has spent compiling.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Timings {
    /// On decision trees.
    pub trees: Duration,
    /// On native code.
    pub code: Duration,
}

impl Matcher {
    /// A host that cannot run generated code gets the tree interpreter: see [`Matcher::fallback`].
    ///
    /// # Errors
    /// If an option is out of its range.
    pub fn new(program: &Program, options: &Options) -> Result<Self> {
        if !(0.0..=1.0).contains(&options.specialize_threshold) {
            return Err(Error::invalid(
                "the threshold of specialisation must be from 0 to 1",
                None,
            ));
        }
        let ties = options.ties.or(program.vocabulary().map(|_| Ties::Written));
        let backend = Backend::new(program.rules.clone(), Options { ties, ..options.clone() });
        // Whether the host allows a JIT is known from the start.
        backend.jit(false);
        let strategies = program.rules.definitions.keys().map(|_| Default::default()).collect();
        let host_functions = program.rust.host_functions(&backend.compiled);
        Ok(Matcher(Arc::new(Shared {
            program: program.clone(),
            backend,
            host_functions,
            strategies,
            specialisers: program.rules.definitions.keys().map(|_| OnceLock::new()).collect(),
            in_place: Mutex::default(),
            for_host: OnceLock::new(),
            host_codes: Mutex::default(),
        })))
    }

    /// The program that this was compiled from.
    pub fn program(&self) -> &Program {
        &self.0.program
    }

    /// What runs the rules: the engine of the options, or [`Engine::Tree`] after a
    /// [fallback](Matcher::fallback).
    pub fn engine(&self) -> Engine {
        self.fallback().map_or(self.compiled().options.engine, |_| Engine::Tree)
    }

    /// Why the tree interpreter runs although the JIT was asked for, if it does: the host is neither
    /// x86-64 nor aarch64, it gives no executable memory, or Cranelift failed on some function.
    ///
    /// The code that exists goes on running. After a refusal by the host, as on entering a sandbox, all
    /// else is interpreted. After a failure, only calls that can reach that function are.
    pub fn fallback(&self) -> Option<&str> {
        self.backends().find_map(Backend::fallback)
    }

    /// Compiles a function or a rule set now and not on first use, for a machine's `call`, `apply` and `find`.
    /// A strategy, and a machine that can be cancelled, still compile code of their own.
    ///
    /// # Errors
    /// If there is none of that name, or no code can be generated and the options allow no fallback.
    pub fn compile(&self, name: &str) -> Result<()> {
        let id = self.program().definition(name)?;
        let find = self.program().matchable(name).ok().map(|_| Goal::Find(Search::First));
        let mut goals = [Goal::Evaluate].into_iter().chain(find);
        let outcome = goals.try_for_each(|goal| self.0.backend.compile(id, goal));
        outcome
            .map_err(|failure| take_error(self.program(), self.compiled(), &self.heap(), *failure))
    }

    /// The decision tree of a function or a rule set.
    ///
    /// # Errors
    /// If there is none of that name.
    pub fn tree(&self, name: &str) -> Result<DecisionTree> {
        let (id, compiled) = (self.program().definition(name)?, self.compiled());
        let definition = &compiled.rules.definitions[id];
        Ok(DecisionTree::new(&compiled.rules, definition, compiled.tree(id, Search::First)))
    }

    /// The code of a function or a rule set, for the host or for a target triple such as
    /// `aarch64-unknown-linux-gnu`.
    ///
    /// # Errors
    /// If the name or the target is unknown.
    pub fn listing(&self, name: &str, listing: Listing, target: Option<&str>) -> Result<String> {
        jit::list(self.compiled(), self.program().definition(name)?, listing, target)
    }

    /// The trees for the match that follows `rule` at the top, one for each branch of its right-hand
    /// side. Their arguments are the parts of it that are not known beforehand.
    ///
    /// # Errors
    /// If the rule is unknown, or `rules` cannot rewrite.
    pub fn trees_after(&self, rules: &str, rule: &str) -> Result<Vec<DecisionTree>> {
        let (set, Compiled { rules: all, options, .. }) =
            (self.program().rule_set(rules)?, self.compiled());
        let own = &all.definitions[set].rules;
        let Some((id, _)) = own.iter().find(|(_, it)| &*it.name == rule) else {
            let help = did_you_mean(rule, own.values().map(|it| &*it.name));
            return Err(Error::invalid(
                format!("`{rules}` has no rule `{}`", rule.escape_debug()),
                help,
            ));
        };
        let successors = Successors::new(all, set);
        let trees = successors.of(id).into_iter().map(|next| {
            let name = format!("{rules} after {rule}, on {}", all.show_subject(&next.subject));
            let mut definition = successors.definition(next);
            definition.name = name.into();
            DecisionTree::new(
                all,
                &definition,
                &matrix::compile(&all.signature, &definition, Search::First, options),
            )
        });
        Ok(trees.collect())
    }

    /// Which rule can follow which when rewriting at the top. The nodes are the rules' names.
    ///
    /// # Errors
    /// If `rules` cannot rewrite.
    pub fn successors(&self, rules: &str) -> Result<DiGraph<String, ()>> {
        let (set, all) = (self.program().rule_set(rules)?, &self.compiled().rules);
        let (successors, mut graph) = (Successors::new(all, set), DiGraph::new());
        let nodes: Vec<NodeIndex> = all.definitions[set]
            .rules
            .values()
            .map(|it| graph.add_node(it.name.to_string()))
            .collect();
        for id in all.definitions[set].rules.keys() {
            for next in successors.of(id).iter().flat_map(|next| &next.rules) {
                graph.update_edge(nodes[id.index()], nodes[next.index()], ());
            }
        }
        Ok(graph)
    }

    /// The time spent compiling so far.
    pub fn timings(&self) -> Timings {
        let compiled = self.backends().map(|it| &it.compiled).chain(self.0.for_host.get());
        let trees = compiled.map(|it| it.tree_time.total()).sum();
        Timings { trees, code: self.jits().map(|it| it.time.total()).sum() }
    }

    /// How many bytes of native code have been generated so far.
    pub fn code_size(&self) -> usize {
        self.jits().map(|it| it.code_size()).sum()
    }

    fn jits(&self) -> impl Iterator<Item = &Arc<Jit>> {
        self.backends().flat_map(Backend::jits)
    }

    fn backends(&self) -> impl Iterator<Item = &Backend> {
        let derived = self.0.strategies.values().flatten().filter_map(OnceLock::get);
        let specialisers = self.0.specialisers.values().filter_map(OnceLock::get).flatten();
        let loops = derived.map(|it| &**it).chain(specialisers.flat_map(|it| it.loops()));
        loops.map(|it| &it.0).chain([&self.0.backend])
    }

    /// `None` if runs of `set` at the top are never specialised.
    pub(super) fn specialiser(&self, set: DefId) -> Option<&Specialiser> {
        self.0.specialisers[set]
            .get_or_init(|| Specialiser::new(self.compiled(), set).map(Box::new))
            .as_deref()
    }

    pub(super) fn strategy(&self, set: DefId, order: Order) -> &(Backend, Loop) {
        self.0.strategies[set][order as usize].get_or_init(|| {
            let Compiled { rules, options, .. } = self.compiled();
            let (rules, entry) = derive(rules, set, order);
            let options = if order == Order::Top { options.for_top() } else { options.clone() };
            Box::new((Backend::new(Arc::new(rules), options), entry))
        })
    }

    /// The error for a fault on `heap` outside any run.
    pub(super) fn error(&self, heap: &Heap, fault: Fault) -> Error {
        take_error(self.program(), self.compiled(), heap, *Failure::within(None, fault))
    }

    fn for_host(&self) -> &Compiled {
        let Compiled { rules, options, .. } = self.compiled();
        self.0.for_host.get_or_init(|| Compiled::new(rules.clone(), options.for_host()))
    }

    /// This as the engine for Rust values sees it.
    pub(super) fn owner(&self) -> Arc<dyn Owner> {
        Arc::new(self.clone())
    }

    /// Whoever owns it must hold this matcher too.
    pub(super) fn heap(&self) -> Heap {
        let mut heap = jit::heap_for(self.compiled());
        heap.set_host_functions(self.0.host_functions.clone());
        heap.set_hooks(self.program().hooks.clone());
        heap
    }

    #[inline]
    pub(super) fn compiled(&self) -> &Compiled {
        &self.0.backend.compiled
    }

    pub(super) fn ready_code(&self, definition: DefId, goal: Goal) -> Option<ReadyCode> {
        self.0.backend.ready_code(definition, goal)
    }

    pub(super) fn run(&self, heap: &mut Heap, definition: DefId, goal: Goal) -> Outcome<()> {
        self.0.backend.run(heap, definition, goal)
    }

    pub(super) fn perform(&self, heap: &mut Heap, job: Job<'_>) -> Outcome<()> {
        self.0.backend.perform(heap, job)
    }
}

impl fmt::Debug for Matcher {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Matcher").field(self.program()).field(&self.compiled().options).finish()
    }
}

impl Owner for Matcher {
    fn compiled(&self) -> &Compiled {
        self.compiled()
    }

    fn linked(&self) -> &Linked {
        &self.program().rust
    }

    fn in_place(
        &self,
        id: DefId,
        ty: &'static Type,
        search: Search,
    ) -> Result<(Arc<Tree>, Reader)> {
        let mut known = self.0.in_place.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(found) = known.get(&(id, ty.id(), search)) {
            return Ok(found.clone());
        }
        let Compiled { rules, options, .. } = self.for_host();
        let (signature, definition) = (&rules.signature, &rules.definitions[id]);
        // A walk goes on where generated code has come to, so the two have one tree.
        let tree = self.for_host().shared_tree(id, search).clone();
        let mut reader = Reader::new(signature, &tree, ty);
        if let Some(jit) = self.0.backend.jit(false) {
            let compiled = reader.compile(jit, &definition.name, signature, &tree, options.stress);
            reader = compiled.map_err(code_generation)?;
        }
        Ok(known.entry((id, ty.id(), search)).or_insert((tree, reader)).clone())
    }

    fn host_code(
        &self,
        id: DefId,
        types: [&'static Type; 2],
        task: Task,
    ) -> Result<Option<Arc<HostCode>>> {
        let Some(jit) = self.0.backend.jit(false).filter(|_| !self.linked().has_operators) else {
            return Ok(None);
        };
        let mut known = self.0.host_codes.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(found) = known.get(&(id, types.map(Type::id), task)) {
            return Ok(found.clone());
        }
        let compiled = self.for_host();
        let request = Request {
            compiled,
            linked: self.linked(),
            definition: id,
            subject: types[0],
            result: types[1],
            task,
        };
        let code = HostCode::new(jit, request).map_err(code_generation)?.map(Arc::new);
        Ok(known.entry((id, types.map(Type::id), task)).or_insert(code).clone())
    }

    fn heap(&self) -> Heap {
        self.heap()
    }

    fn run(&self, heap: &mut Heap, definition: DefId, goal: Goal) -> Outcome<()> {
        self.run(heap, definition, goal)
    }

    fn perform(&self, heap: &mut Heap, job: Job<'_>) -> Outcome<()> {
        self.perform(heap, job)
    }

    fn show(&self, term: Value<'_>, sort: &Sort) -> String {
        fmt::from_fn(|f| print(self.compiled(), term, sort, f)).to_string()
    }

    fn error(&self, heap: &Heap, failure: Failure) -> Error {
        take_error(self.program(), self.compiled(), heap, failure)
    }
}
