// The grammar, run by the tokenizer that VS Code uses.

const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { test } = require("node:test");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");

const wasm = fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm"));
const loading = new textmate.Registry({
  onigLib: oniguruma.loadWASM(wasm).then(() => oniguruma),
  loadGrammar: async () => require("./npp.tmLanguage.json"),
}).loadGrammar("source.npp");

/** Each token's text and its innermost scope. */
async function tokens(text) {
  const grammar = await loading;
  let state = textmate.INITIAL;
  return text.split("\n").flatMap((line) => {
    const result = grammar.tokenizeLine(line, state);
    state = result.ruleStack;
    return result.tokens.map((t) => [line.slice(t.startIndex, t.endIndex), t.scopes.at(-1)]);
  });
}

const CASES = [
  ["let größe2 = 1", { let: "keyword.control", größe2: "variable", 1: "constant.numeric" }],
  ["letter(x1)", { letter: "entity.name.function.call", x1: "variable" }],
  ["1..20", { 1: "constant.numeric", "..": "keyword.operator", 20: "constant.numeric" }],
  ["1_000.5e-3 ≤ .5", { "1_000.5e-3": "constant.numeric", "≤": "keyword.operator", ".5": "constant" }],
  ['f("a # b\\n") # c "d', { "a # b": "string", "\\n": "constant.character", '# c "d': "comment" }],
  ['"open\nrequire true', { open: "string", require: "keyword.control", true: "constant.language" }],
  ["t[“tent”] in p", { "“tent”": "string", in: "keyword.operator.word" }],
  ["trip.from", { from: "variable.other.property" }],
  ["table(from = x)", { from: "variable" }],
  ["a if b else -c", { if: "keyword.control", else: "keyword.control" }],
  ["let if = f(else)", { if: "variable", else: "variable" }],
  ["choose p from x with copies = 2", { "with copies": "keyword.control" }],
  ["define load_of(v) = v", { define: "keyword.control", load_of: "entity.name.function" }],
  ["solve with grover(bound = 3)", { "solve with": "keyword.control", grover: "entity.name.type" }],
];

for (const [text, wanted] of CASES) {
  test(text, async () => {
    const scopes = new Map(await tokens(text));
    for (const [word, scope] of Object.entries(wanted)) {
      assert.ok(scopes.get(word)?.startsWith(scope), `${word} is ${scopes.get(word)}`);
    }
  });
}

test("in the project's programs, only spaces and punctuation have no scope", async () => {
  for (const folder of ["examples", "stdlib"].map((name) => path.join(__dirname, "../..", name))) {
    const names = fs.readdirSync(folder).filter((name) => name.endsWith(".npp"));
    assert.ok(names.length);
    for (const name of names) {
      const found = await tokens(fs.readFileSync(path.join(folder, name), "utf8"));
      const bare = found.filter(([, scope]) => /^(source|invalid)/.test(scope));
      assert.match(bare.map(([text]) => text).join(""), /^[\s()[\]{},.;]*$/, name);
    }
  }
});
