//! Writes the tests of a tree as code that reads Rust values where they are.
//!
//! The code calls nothing that can panic. At any other node it returns, and whoever called it may come
//! back in at a later one. So it needs no heap, no stack of its own and no unwinding.

use cranelift_codegen::ir::{Block, Function, InstBuilder, Value, condcodes::IntCC, types};
use cranelift_codegen::isa::TargetIsa;
use cranelift_entity::EntityRef;
use cranelift_frontend::Variable;
use rustc_hash::FxHashMap;

use super::emit::{Namer, Switch, Writer, host, signature, write};
use crate::host::types::{Hop, Read, Route, Test};
use crate::tree::NodeId;

/// Takes a value and the number of a node that is an entry, and gives the word of the node it stops at.
pub(super) type Selector = unsafe extern "C" fn(*const u8, usize) -> u64;

/// Some of the nodes of a tree.
pub(super) struct Piece<'a> {
    /// In the order of the tree.
    pub(super) tests: &'a [(NodeId, Test)],
    pub(super) entries: Vec<NodeId>,
    pub(super) word: &'a dyn Fn(NodeId) -> u64,
}

/// Names a route by the one before its last hop, and that hop.
type Step = (Option<usize>, [usize; 3]);

struct Emitter<'a, 'w, N> {
    writer: &'a mut Writer<'w, N>,
    root: Value,
    addresses: FxHashMap<Step, Variable>,
    /// The addresses that are set on every path here, and on every path so far to each node.
    known: Vec<Variable>,
    blocks: FxHashMap<NodeId, (Block, Vec<Variable>)>,
}

pub(super) fn function(isa: &dyn TargetIsa, namer: &mut impl Namer, piece: &Piece<'_>) -> Function {
    write(isa, namer, signature(isa.default_call_conv(), 2, true), |writer, params| {
        let (addresses, known, blocks) = Default::default();
        let mut emitter = Emitter { writer, root: params[0], addresses, known, blocks };
        emitter.enter(params[1], &piece.entries);
        for (node, test) in piece.tests {
            if let Some((block, known)) = emitter.blocks.remove(node) {
                emitter.writer.builder.switch_to_block(block);
                emitter.writer.builder.seal_block(block);
                emitter.known = known;
                emitter.test(test);
            }
        }
        let mut stops: Vec<(NodeId, Block)> =
            emitter.blocks.iter().map(|(&node, &(block, _))| (node, block)).collect();
        stops.sort_unstable();
        for (node, block) in stops {
            emitter.writer.builder.switch_to_block(block);
            let word = emitter.writer.constant((piece.word)(node) as i64);
            emitter.writer.builder.ins().return_(&[word]);
        }
    })
}

impl<N: Namer> Emitter<'_, '_, N> {
    fn target(&mut self, node: NodeId) -> Block {
        let (block, known) = self
            .blocks
            .entry(node)
            .or_insert_with(|| (self.writer.builder.create_block(), self.known.clone()));
        known.retain(|address| self.known.contains(address));
        *block
    }

    /// The first entry is the usual one, so it is tested for alone.
    fn enter(&mut self, number: Value, entries: &[NodeId]) {
        if entries.len() == 1 {
            return self.switch(number, Vec::new(), Some(entries[0]));
        }
        let (first, builder) = (self.target(entries[0]), &mut self.writer.builder);
        let (later, is_first) = (
            builder.create_block(),
            builder.ins().icmp_imm_u(IntCC::Equal, number, entries[0].index() as i64),
        );
        builder.ins().brif(is_first, first, &[], later, &[]);
        builder.switch_to_block(later);
        builder.set_cold_block(later);
        self.switch(
            number,
            entries[1..].iter().map(|&node| (node.index() as i64, node)).collect(),
            None,
        );
    }

    fn test(&mut self, test: &Test) {
        match test {
            Test::Switch { route, read, cases, default } => {
                let at = self.follow(route);
                let word = self.read(at, *read);
                self.switch(word, cases.clone(), *default);
            }
            Test::Equal { routes, compare, targets } => {
                let pair = routes.each_ref().map(|route| self.follow(route));
                let is_same = match compare {
                    Some(compare) => {
                        let result = self.call(*compare as usize, &pair);
                        self.writer.builder.ins().ireduce(types::I8, result)
                    }
                    None => {
                        let [left, right] = pair.map(|at| {
                            self.read(
                                at,
                                Read::Memory {
                                    bytes: routes[0].ty.layout.size(),
                                    is_signed: false,
                                },
                            )
                        });
                        self.writer.builder.ins().icmp(IntCC::Equal, left, right)
                    }
                };
                let [same, different] = targets.map(|node| self.target(node));
                self.writer.builder.ins().brif(is_same, same, &[], different, &[]);
            }
        }
    }

    /// Without a default, the cases cover every word that can occur.
    fn switch(&mut self, value: Value, mut cases: Vec<(i64, NodeId)>, default: Option<NodeId>) {
        cases.sort_unstable();
        let default = default.unwrap_or_else(|| cases[cases.len() - 1].1);
        let cases: Vec<(i64, Block)> = cases
            .into_iter()
            .filter(|case| case.1 != default)
            .map(|(word, node)| (word, self.target(node)))
            .collect();
        let (default, builder) = (self.target(default), &mut self.writer.builder);
        match cases.is_empty() {
            true => drop(builder.ins().jump(default, &[])),
            false => Switch { value, is_narrow: false, default }.emit(builder, &cases),
        }
    }

    fn follow(&mut self, route: &Route) -> Value {
        let (mut at, mut name) = (self.root, None);
        for &hop in &route.hops {
            let key = match hop {
                Hop::Offset(bytes) => [0, bytes, 0],
                Hop::Load => [1, 0, 0],
                Hop::Call(accessor) => [accessor as usize, 0, 0],
                Hop::FromEnd { start, stride, back, .. } => [start as usize, stride, back + 1],
            };
            let variable = *self
                .addresses
                .entry((name, key))
                .or_insert_with(|| self.writer.builder.declare_var(types::I64));
            name = Some(variable.index());
            if self.known.contains(&variable) {
                at = self.writer.builder.use_var(variable);
                continue;
            }
            at = self.hop(at, hop);
            // An offset is folded into the load that uses it, which is cheaper than a register.
            if !matches!(hop, Hop::Offset(_)) {
                self.writer.builder.def_var(variable, at);
                self.known.push(variable);
            }
        }
        at
    }

    fn hop(&mut self, at: Value, hop: Hop) -> Value {
        match hop {
            Hop::Offset(bytes) => self.writer.builder.ins().iadd_imm_s(at, bytes as i64),
            Hop::Load => self.writer.load(at, 0),
            Hop::Call(accessor) => self.call(accessor as usize, &[at]),
            Hop::FromEnd { start, len, stride, back } => {
                let [start, len] = [start, len].map(|accessor| self.call(accessor as usize, &[at]));
                let size = self.writer.builder.ins().imul_imm_s(len, stride as i64);
                let end = self.writer.builder.ins().iadd(start, size);
                self.writer.builder.ins().iadd_imm_s(end, -(back as i64))
            }
        }
    }

    fn read(&mut self, at: Value, read: Read) -> Value {
        let (bytes, is_signed) = match read {
            Read::Call(accessor) => return self.call(accessor as usize, &[at]),
            Read::Memory { bytes, is_signed } => (bytes, is_signed),
        };
        host::read(self.writer, at, bytes, is_signed)
    }

    fn call(&mut self, address: usize, args: &[Value]) -> Value {
        let callee = self.writer.constant(address as i64);
        host::call(self.writer, callee, args)
    }
}
