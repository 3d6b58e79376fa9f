"""Reads a REC file, with all that it includes, for the peers' translators."""

import re
from dataclasses import dataclass, field
from pathlib import Path

TOKEN = re.compile(r"""->/<-|-><-|->|<>|and-if|(?:REC|END)-SPEC|[\w'"]+|[(),;:=]|\n""")
END = ""
SECTIONS = {END, "SORTS", "CONS", "OPNS", "VARS", "RULES", "EVAL", "REC-SPEC", "END-SPEC"}


@dataclass
class Term:
    head: str
    args: list["Term"]


@dataclass
class Rule:
    left: Term
    right: Term
    conditions: list[tuple[Term, bool, Term]]  # The flag says that the two must be equal.


Signature = tuple[list[str], str]


@dataclass
class Spec:
    sorts: list[str] = field(default_factory=list)
    constructors: dict[str, Signature] = field(default_factory=dict)
    operations: dict[str, Signature] = field(default_factory=dict)
    rules: list[Rule] = field(default_factory=list)
    queries: list[Term] = field(default_factory=list)


class Tokens:
    def __init__(self, text: str) -> None:
        self.left: list[str] = [END, *reversed(TOKEN.findall(text))]

    def peek(self) -> str:
        while self.left[-1] == "\n":
            self.left.pop()
        return self.left[-1]

    def take(self) -> str:
        self.peek()
        return self.left.pop()

    def skip(self, *wanted: str) -> bool:
        return self.peek() in wanted and bool(self.take())

    def until(self, end: str) -> list[str]:
        return list(iter(self.take, end))

    def term(self) -> Term:
        term = Term(self.take(), [])
        if self.skip("("):
            while not self.skip(")"):
                term.args.append(self.term())
                self.skip(",", ";")
        return term

    def rule(self) -> Rule:
        left, _arrow, right = self.term(), self.take(), self.term()
        rule = Rule(left, right, [])
        while self.skip("if", "and-if"):
            rule.conditions.append((self.term(), self.take() in ("=", "-><-"), self.term()))
        return rule


def text_of(path: Path) -> str:
    text: str = re.sub(r"(?ms)^\s*META\s.*?END-META", "", path.read_text("latin-1"))
    text = re.sub(r'(?m)^[ \t]*#include "(.*?)"', lambda found: text_of(path.parent / found[1]), text)
    return re.sub(r"[%#].*", "", text)


def read(path: Path, spec: Spec, seen: set[Path]) -> Spec:
    seen.add(path)
    tokens, section = Tokens(text_of(path)), ""
    while tokens.peek() != END:
        if tokens.peek() in SECTIONS:
            section = tokens.take()
        elif section == "REC-SPEC":
            tokens.take()
            while tokens.skip(":") or tokens.peek() not in SECTIONS:
                imported: Path = path.with_name(tokens.take().lower() + ".rec")
                if imported not in seen:
                    read(imported, spec, seen)
        elif section == "SORTS":
            spec.sorts.append(tokens.take())
        elif section in ("CONS", "OPNS"):
            (name,), params = tokens.until(":"), tokens.until("->")
            (spec.constructors if section == "CONS" else spec.operations)[name] = (params, tokens.take())
        elif section == "RULES":
            spec.rules.append(tokens.rule())
        elif section == "EVAL":
            spec.queries.append(tokens.term())
        else:
            tokens.take()  # A variable is any name that is not a symbol.
    return spec
