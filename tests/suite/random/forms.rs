//! Generates machine numbers, generic sorts, constants and views.

use dashu_int::IBig;

use super::builtins::{bounds, cast};
use super::generate::{EDGES, Generator};
use super::syntax::{
    DUO, Expr, Float, Function, GENERICS, Generic, Group, Kind, LEFT, NONE, Pattern, RIGHT, Rule,
    SOME, Sort, TUPLE, Term, World,
};

const FLOATS: [f64; 9] =
    [0.0, -0.0, 0.5, -1.5, 2.0, 1e300, f64::INFINITY, f64::NEG_INFINITY, f64::NAN];
/// The enums before this one hold no floats, and so can be keys.
const FIRST_WITH_FLOATS: usize = 2;
/// Functions from this one on may reach the builder.
pub const FIRST_BUILDING: usize = 6;

#[derive(Default)]
pub struct Forms {
    pub graph: Option<Graph>,
    /// How many guards the current expression is inside.
    pub guards: usize,
    /// How many keys the current sort is inside.
    keys: usize,
}

/// The enum of a handle, and that of what it is viewed as. Function 0 is the view, and 1 the builder.
#[derive(Clone, Copy)]
pub struct Graph {
    pub handle: usize,
    pub viewed: usize,
}

impl Generator {
    pub fn with_forms(seed: u64, may_fail: bool) -> Self {
        let mut it = Generator::with(seed, may_fail, Some(Forms::default()));
        it.world.declarations.push(GENERICS.into());
        it.add_graph();
        it
    }

    /// The same for the enums of `world`. The handle has one constructor of one integer, and what it is viewed as has three.
    pub fn with_forms_on(seed: u64, world: World, graph: Graph) -> Self {
        let mut it = Generator { world, ..Generator::with(seed, false, Some(Forms::default())) };
        it.world.declarations.push(GENERICS.into());
        it.add_view(graph);
        it
    }

    /// The forms, if there are any and it is their turn.
    pub fn now_and_then(&mut self, one_in: u32) -> Option<&mut Forms> {
        (self.forms.is_some() && self.one_in(one_in)).then_some(())?;
        self.forms.as_mut()
    }

    /// Equal keys that differ, as the two zeros do, would leave engines a choice.
    pub fn key_sort(&mut self) -> Sort {
        self.forms.iter_mut().for_each(|it| it.keys += 1);
        let sort = std::iter::repeat_with(|| {
            let sort = self.sort();
            (self.forms.is_none() || !may_hold_floats(&sort)).then_some(sort)
        });
        let sort = sort.flatten().next().unwrap();
        self.forms.iter_mut().for_each(|it| it.keys -= 1);
        sort
    }

    pub fn form_sort(&mut self) -> Option<Sort> {
        let forms = self.now_and_then(3)?;
        let (graph, is_key) = (forms.graph, forms.keys > 0);
        let generic = match self.rng.usize(0..12) {
            0..3 => return Some(self.bounded_sort()),
            3 | 4 if !is_key && self.world.enums.len() > FIRST_WITH_FLOATS => {
                return Some(Sort::Float);
            }
            3..8 => return graph.map(|it| Sort::Enum(it.handle)),
            other => [Generic::Tuple, Generic::Option, Generic::Either, Generic::Duo][other - 8],
        };
        let count = match generic {
            Generic::Tuple => self.rng.usize(2..4),
            Generic::Option => 1,
            _ => 2,
        };
        Some(Sort::Instance(generic, (0..count).map(|_| self.sort()).collect()))
    }

    pub fn bounded_sort(&mut self) -> Sort {
        let bits = self.pick(&[8, 8, 32, 64, 64, 128]);
        Sort::Bounded(self.rng.bool() || bits == 128, bits)
    }

    pub fn form_term(&mut self, sort: &Sort, depth: usize) -> Term {
        match sort {
            &Sort::Bounded(is_signed, bits) => {
                let ((low, high), edge) = (bounds(is_signed, bits), self.pick(&EDGES));
                let (small, large) =
                    (IBig::from(self.rng.i32(-1..5)), self.pick(&[low, high, edge.into()]));
                cast(&Term::Int(if self.one_in(3) { large } else { small }), sort).unwrap()
            }
            Sort::Float => Term::Float(Float(self.pick(&FLOATS))),
            _ => {
                let (id, fields) = self.generic_constructor(sort);
                Term::Node(
                    id,
                    fields.iter().map(|it| self.term(it, depth.saturating_sub(1))).collect(),
                )
            }
        }
    }

    pub fn generic_constructor(&mut self, sort: &Sort) -> (usize, Vec<Sort>) {
        let id = self.pick(match sort {
            Sort::Instance(Generic::Tuple, _) => &[TUPLE],
            Sort::Instance(Generic::Option, _) => &[NONE, SOME, SOME],
            Sort::Instance(Generic::Either, _) => &[LEFT, RIGHT],
            _ => &[DUO],
        });
        (id, self.fields_of(id, sort))
    }

    pub fn fields_of(&self, constructor: usize, sort: &Sort) -> Vec<Sort> {
        match (constructor, sort) {
            _ if constructor < TUPLE => self.world.constructors[constructor].1.clone(),
            (NONE, _) => vec![],
            (LEFT | RIGHT, Sort::Instance(_, args)) => vec![args[constructor - LEFT].clone()],
            (_, Sort::Instance(_, args)) => args.clone(),
            _ => panic!("{sort} is not generic"),
        }
    }

    /// Declares a constant, and gives its name.
    pub fn add_constant(&mut self, sort: &Sort, value: &Term) -> String {
        let name = format!("K{}", self.world.declarations.len());
        self.world.declarations.push(format!("const {name}: {sort} = {value};"));
        name
    }

    fn add_graph(&mut self) {
        let (handle, other) = (self.add_tuple(vec![Sort::Int]), self.sort());
        self.add_tuple(vec![Sort::Int]);
        let viewed = self.world.enums.len() - 1;
        for fields in [vec![handle.clone(); 2], vec![handle, other]] {
            self.world.constructors.push((viewed, fields));
        }
        self.add_view(Graph { handle: viewed - 1, viewed });
    }

    /// A handle is a number, and the view is a table of the numbers that terms most often have.
    fn add_view(&mut self, graph: Graph) {
        let (handle, inst) = (Sort::Enum(graph.handle), Sort::Enum(graph.viewed));
        let constructor = self.constructor(graph.handle, 0).0;
        let option = Sort::Instance(Generic::Option, vec![inst.clone()]);
        let result =
            self.pick(&[option, inst.clone(), Sort::Collection(Kind::List, vec![inst.clone()])]);
        let node = |n: i32| Term::Node(constructor, vec![Term::Int(n.into())]);
        let entry = |n: i32| (Pattern::Literal(node(n)), self.term(&result, 3));
        let mut table: Vec<(Pattern, Term)> = (-3..6).map(entry).collect();
        table.last_mut().unwrap().0 = Pattern::Any;
        self.add_table("#[view] ", (handle.clone(), result), table);
        let table = (1..4).map(|at| {
            let fields = vec![Pattern::Any; self.world.constructors[constructor + at].1.len()];
            (Pattern::Node(constructor + at, fields), node(at as i32))
        });
        self.add_table("#[build] ", (inst, handle), table.collect());
        self.forms.as_mut().unwrap().graph = Some(graph);
    }

    pub fn add_table(
        &mut self,
        attribute: &'static str,
        (param, result): (Sort, Sort),
        table: Vec<(Pattern, Term)>,
    ) {
        let rules = table.into_iter().map(|(pattern, term)| Rule {
            alternatives: vec![vec![pattern]],
            guard: None,
            body: Expr::Literal(term),
        });
        let groups = rules.enumerate().map(|rule| Group { priority: None, rules: vec![rule] });
        self.world.attributes.insert(self.world.functions.len(), attribute);
        self.world.functions.push(Function {
            params: vec![param],
            result,
            groups: groups.collect(),
        });
    }
}

/// Inference finds a common supersort only for what has no integer sort in it, since it gives `Int`.
pub fn can_be_subsort(sort: &Sort) -> bool {
    match sort {
        Sort::Bounded(..) | Sort::Instance(..) => false,
        Sort::Collection(_, args) => args.iter().all(can_be_subsort),
        _ => true,
    }
}

fn may_hold_floats(sort: &Sort) -> bool {
    match sort {
        Sort::Float => true,
        Sort::Enum(id) => *id >= FIRST_WITH_FLOATS,
        Sort::Collection(_, args) | Sort::Instance(_, args) => args.iter().any(may_hold_floats),
        _ => false,
    }
}
