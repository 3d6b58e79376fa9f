"""Writes a REC specification in OCaml, Haskell and Maude, rule for rule.

Each program prints the normal forms as matchwood does, so that the outputs can be compared.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from spec import Rule, Spec, Term

Apply = Callable[[str, list[str]], str]


@dataclass
class Writer:
    """Numbers every name, since REC allows names that the peers do not."""

    spec: Spec
    construct: Apply
    call: Apply

    def __post_init__(self) -> None:
        self.names: dict[str, str] = {name: f"C{at}" for at, name in enumerate(self.spec.constructors)}
        self.names |= {name: f"f{at}" for at, name in enumerate(self.spec.operations)}
        self.sorts: dict[str, int] = {name: at for at, name in enumerate(self.spec.sorts)}

    def term(self, term: Term, variable: Callable[[str], str] = str) -> str:
        if term.head not in self.names:
            return variable(term.head)
        apply: Apply = self.construct if term.head in self.spec.constructors else self.call
        return apply(self.names[term.head], [self.term(arg, variable) for arg in term.args])

    def clause(self, rule: Rule, operators: tuple[str, str]) -> tuple[list[str], str, str]:
        """The patterns, the guard and the result. `operators` are unequal and equal."""
        bound: dict[str, str] = {}
        tests: list[str] = []

        def bind(name: str) -> str:
            fresh: str = f"v{len(bound) + len(tests)}"
            if bound.setdefault(name, fresh) != fresh:
                tests.append(f"{bound[name]} {operators[1]} {fresh}")
            return fresh

        patterns: list[str] = [self.term(arg, bind) for arg in rule.left.args]
        for left, is_equal, right in rule.conditions:
            tests.append(f"{self.term(left, bound.__getitem__)} {operators[is_equal]} {self.term(right, bound.__getitem__)}")
        return patterns, " && ".join(tests), self.term(rule.right, bound.__getitem__)

    def variants(self, sort: str) -> Iterator[tuple[str, list[int]]]:
        for name, (params, result) in self.spec.constructors.items():
            if result == sort:
                yield name, [self.sorts[param] for param in params]

    def rules(self, operation: str) -> list[Rule]:
        return [rule for rule in self.spec.rules if rule.left.head == operation]

    def sort_of(self, term: Term) -> int:
        return self.sorts[(self.spec.constructors.get(term.head) or self.spec.operations[term.head])[1]]


def quoted(text: str) -> str:
    return '"' + text.replace('"', '\\"') + '"'


def printing(name: str, fields: list[int], text: str, field: str) -> list[str]:
    """The actions that print a constructor, from templates for some text and for a field."""
    actions: list[str] = []
    for at, sort in enumerate(fields):
        actions += [text.format(quoted("," if at else name + "(")), field.format(sort, at)]
    return [*actions, text.format(quoted(")" if fields else name))]


def tupled(name: str, args: list[str]) -> str:
    return f"({name}({', '.join(args)}))" if args else name


def curried(name: str, args: list[str]) -> str:
    return f"({name} {' '.join(args)})" if args else name


def ocaml(spec: Spec) -> str:
    writer = Writer(spec, tupled, lambda name, args: curried(name, args or ["()"]))
    types: list[str] = []
    functions: list[str] = []
    for sort, number in writer.sorts.items():
        declared, shown = "", ""
        for name, fields in writer.variants(sort):
            declared += f" | {writer.names[name]}" + (" of " + " * ".join(f"t{it}" for it in fields) if fields else "")
            pattern: str = tupled(writer.names[name], [f"v{at}" for at in range(len(fields))])
            shown += f"\n | {pattern} -> " + "; ".join(printing(name, fields, "print_string {}", "show{} v{}"))
        types.append(f"t{number} ={declared or ' |'}")
        functions.append(f"show{number} = function{shown or ' _ -> ()'}")
    for name, (params, _) in spec.operations.items():
        args: list[str] = [f"a{at}" for at in range(len(params))] or ["()"]
        body: str = f"{writer.names[name]} {' '.join(args)} = match {', '.join(args)} with"
        for patterns, guard, result in (writer.clause(rule, ("<>", "=")) for rule in writer.rules(name)):
            body += f"\n | {', '.join(patterns) or '()'}{' when ' + guard if guard else ''} -> {result}"
        functions.append(body + "\n | _ -> raise Exit")
    prints: str = "".join(f"\nlet () = show{writer.sort_of(it)} {writer.term(it)}; print_char '\\n'" for it in spec.queries)
    return "type " + "\nand ".join(types) + "\nlet rec " + "\nand ".join(functions) + prints + "\n"


def haskell(spec: Spec) -> str:
    writer = Writer(spec, curried, curried)
    lines: list[str] = ["import Data.ByteString.Builder", "import System.IO"]
    for sort, number in writer.sorts.items():
        variants = list(writer.variants(sort))
        declared: list[str] = [" ".join([writer.names[name], *(f"T{it}" for it in fields)]) for name, fields in variants]
        lines += [f"data T{number} = {' | '.join(declared) or f'Void{number}'} deriving Eq", f"show{number} :: T{number} -> Builder"]
        for name, fields in variants:
            pattern: str = curried(writer.names[name], [f"v{at}" for at in range(len(fields))])
            lines.append(f"show{number} {pattern} = " + " <> ".join(printing(name, fields, "string7 {}", "show{} v{}")))
        lines.append(f"show{number} _ = mempty")
    for name, (params, sort) in spec.operations.items():
        own: str = writer.names[name]
        lines.append(f"{own} :: " + " -> ".join(f"T{writer.sorts[it]}" for it in [*params, sort]))
        clauses = [writer.clause(rule, ("/=", "==")) for rule in writer.rules(name)]
        for patterns, guard, result in clauses or [([], "", "undefined")]:
            # A constant has one equation, so its later rules are more guards.
            start: str = f"{own} {' '.join(patterns)}" if params or not lines[-1].startswith((f"{own}  |", " ")) else ""
            lines.append(f"{start} | {guard or 'True'} = {result}")
    shown: str = ", ".join(f"show{writer.sort_of(it)} {writer.term(it)} <> char7 '\\n'" for it in spec.queries)
    return "\n".join([*lines, f"main = hSetBinaryMode stdout True >> mapM_ (hPutBuilder stdout) [{shown}]\n"])


def maude(spec: Spec) -> str:
    """It prints the numbered names. REC's rules do not depend on their order, and Maude's have none."""
    writer = Writer(spec, tupled, tupled)
    symbols = spec.constructors | spec.operations
    lines: list[str] = ["set show stats off .", "set show command off .", "fmod SPEC is"]
    lines += [f"sort T{number} ." for number in writer.sorts.values()]
    for name, (params, sort) in symbols.items():
        lines.append(f"op {writer.names[name]} : {' '.join(f'T{writer.sorts[it]}' for it in params)} -> T{writer.sorts[sort]} .")

    def variables(pattern: Term) -> Iterator[tuple[str, int]]:
        for arg, sort in zip(pattern.args, symbols[pattern.head][0]):
            yield from variables(arg) if arg.head in symbols else [(arg.head, writer.sorts[sort])]

    for rule in spec.rules:
        name_of = {name: f"V{at}:T{sort}" for at, (name, sort) in enumerate(variables(rule.left))}.__getitem__
        tests: str = " /\\ ".join(
            f"{writer.term(left, name_of)} {'=' if is_equal else '=/='} {writer.term(right, name_of)}"
            for left, is_equal, right in rule.conditions
        )
        equation: str = f"{writer.term(rule.left, name_of)} = {writer.term(rule.right, name_of)}"
        lines.append(f"ceq {equation} if {tests} ." if tests else f"eq {equation} .")
    return "\n".join([*lines, "endfm", *(f"red {writer.term(it)} ." for it in spec.queries), "quit\n"])
