// The TextMate grammar, under the tokenizer that VS Code uses.
const assert = require("node:assert/strict");
const { execFileSync } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");
const { test, before } = require("node:test");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");

const root = path.join(__dirname, "../..");
const extension = path.join(root, "editors/vscode");
let grammar;

before(async () => {
  await oniguruma.loadWASM(fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm")));
  const [declared] = require(path.join(extension, "package.json")).contributes.grammars;
  const registry = new textmate.Registry({
    onigLib: Promise.resolve({ createOnigScanner: oniguruma.createOnigScanner, createOnigString: oniguruma.createOnigString }),
    loadGrammar: async () => textmate.parseRawGrammar(fs.readFileSync(path.join(extension, declared.path), "utf8"), declared.path),
  });
  grammar = await registry.loadGrammar(declared.scopeName);
});

// Each token that is not blank, with its innermost scope. Nothing may be left open at the end.
function tokenize(text) {
  let state = textmate.INITIAL;
  const tokens = text.split("\n").flatMap((line) => {
    const result = grammar.tokenizeLine(line, state);
    state = result.ruleStack;
    return result.tokens.map((it) => [line.slice(it.startIndex, it.endIndex).trim(), it.scopes.at(-1).replace(".matchwood", "")]);
  });
  assert.equal(state.depth, 1);
  return tokens.filter(([word]) => word !== "");
}

const examples = fs.readdirSync(path.join(root, "examples"), { recursive: true }).filter((it) => it.endsWith(".mw"));
test("there are examples", () => assert.ok(examples.length >= 9));

for (const name of examples) {
  test(`examples/${name} has a colour for every word, and those of its comments and definitions are right`, () => {
    const file = path.join(root, "examples", name);
    const text = fs.readFileSync(file, "utf8");
    const tokens = tokenize(text);
    assert.deepEqual(tokens.filter(([word, scope]) => scope === "source" && !/^[\s()[\]{}#,;:.]+$/.test(word)), []);
    const comments = tokens.filter(([, scope]) => scope.startsWith("comment.line"));
    assert.deepEqual(comments.map(([word]) => word), text.match(/(?<=^|\s)\/\/.*/gm) ?? []);

    const declared = tokens.filter((_, at) => /^(fn|rules),storage.type$/.test(`${tokens[at - 1]}`));
    assert.ok(declared.length > 0 && declared.every(([, scope]) => scope === "entity.name.function"));
    // The examples in folders need their hosts.
    if (path.dirname(name) === ".") {
      const trees = JSON.parse(execFileSync("matchwood", ["tree", file, "--format", "json"], { maxBuffer: 1 << 30 }));
      assert.deepEqual(declared.map(([word]) => word), trees.map((it) => it.name));
    }
  });
}

for (const [text, word, scope] of [
  ["/// Doc", "/// Doc", "comment.line.documentation"],
  ["/* a /* b */\n c */ x", "c", "comment.block"],
  ['f("a // b", x)', "a // b", "string.quoted.double"],
  ['"a\\"b" x', "x", "variable.other"],
  ['"\\u{e9}"', "\\u{e9}", "constant.character.escape"],
  ['r#"a " b"# x', "x", "variable.other"],
  ["Abs('x, é)", "'x", "constant.other.symbol"],
  ["Abs('x, é)", "é", "variable.other"],
  ["Été", "Été", "entity.name.type"],
  ["1.5e-3 + 0xff", "1.5e-3", "constant.numeric"],
  ["2..=5", "..=", "keyword.operator"],
  ["x as u8", "u8", "support.type"],
  ["#[associative, identity = Zero] Add", "associative", "entity.other.attribute-name"],
  ["#{x, ..rest}", "rest", "variable.other"],
  ["rules r: E { unit: x => x }", "unit", "entity.name.tag"],
  ["extern enum E {}", "extern", "storage.modifier"],
  ["priority -1 {", "priority", "keyword.control"],
  ["match x { _ => 1 }", "match", "keyword.control"],
  ['use "a.mw"; print 1;', "print", "keyword.other"],
  ["_ => todo!()", "todo!", "support.function.macro"],
  // No word of the newer forms is reserved.
  ["Add(match, x) => 1", "match", "variable.other"],
  ["rules if rules > 0 => priority", "rules", "variable.other"],
  ["x => priority + 1", "priority", "variable.other"],
]) {
  test(`${word} in ${JSON.stringify(text)} is ${scope}`, () => {
    assert.deepEqual(tokenize(text).find((it) => it[0] === word), [word, scope]);
  });
}
