// Draws the tree that the page holds as JSON. Text from the rules reaches the page only as `textContent`.
// The tree shares nodes, so written out it can be exponentially large. A row is made only when its parent is unfolded.
"use strict";

/** @typedef {{ kind: string, text: string, rule: number | null, edges: { label: string, to: number }[] }} TreeNode */
/** @typedef {{ name: string, source: string, place: string | null, count: number | null, outcome: string | null, lostAt: number | null }} Rule */
/** @typedef {{ terms: string[], edges: number[][], end: number, winner: number | null }} Path */
/**
 * One appearance of a node.
 * @typedef {{ node: number, label: string, parent: Row | null, level: number, indent: number, isOnPath: boolean, isOpen: boolean, children: Row[] | null }} Row
 */

/** Unfolding many rows at once stops at about this number. */
const ROWS_AT_ONCE = 300;
/** A tree of more nodes starts folded, and without the branches that a followed term does not take. */
const SMALL_TREE = 60;
const LISTED_RULES = 1000;
const NAMED_RULES = 3;

/** @type {(id: string) => HTMLElement} */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));
const search = /** @type {HTMLInputElement} */ (byId("search"));
const hide = /** @type {HTMLInputElement} */ (byId("hide"));

/** @type {{ name: string, nodes: TreeNode[], rules: Rule[], path: Path | null }} */
const data = JSON.parse(byId("data").textContent ?? "");
const { nodes, rules, path } = data;

/** @type {Set<string>} */
const taken = new Set(path?.edges.map(String));
/** How many edges lead to each node. @type {number[]} */
const parents = nodes.map(() => 0);
nodes.forEach((node) => node.edges.forEach((edge) => parents[edge.to]++));
/** The rules that the followed term loses at each node. @type {Rule[][]} */
const lost = nodes.map(() => []);
rules.forEach((rule) => rule.lostAt !== null && lost[rule.lostAt].push(rule));

/** @type {Row} */
const root = { node: 0, label: "", parent: null, level: 1, indent: 0, isOnPath: path !== null, isOpen: false, children: null };
/** @type {Row} */
let current = root;
/** The rows that are shown, from the top. @type {Row[]} */
let shown = [];
/** The rules that the search has found. @type {number[]} */
let listed = [];
/** The rule that was chosen in the list, with the nodes that lead to it. @type {{ rule: number, leadsThere: boolean[] } | null} */
let chosen = null;

/** @type {(tag: string, className: string, text?: string) => HTMLElement} */
function element(tag, className, text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

/** @type {(count: number, noun: string) => string} */
const plural = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

// Rows

/** @type {(row: Row) => Row[]} */
function childrenOf(row) {
  const edges = nodes[row.node].edges;
  // A run of tests with one case each is not indented, or a deep pattern would leave the page.
  const indent = row.indent + (edges.length === 1 && nodes[row.node].rule === null ? 0 : 1);
  row.children ??= edges.map(({ label, to }) => {
    const isOnPath = row.isOnPath && taken.has(`${row.node},${to}`);
    return { node: to, label, parent: row, level: row.level + 1, indent, isOnPath, isOpen: false, children: null };
  });
  return row.children;
}

/** Whether a row leads to the chosen rule, or else lies on the path. @type {(row: Row) => boolean} */
const isRelevant = (row) => (chosen ? chosen.leadsThere[row.node] : path === null || row.isOnPath);

/** @type {(row: Row) => Row[]} */
const shownChildren = (row) => (hide.checked && isRelevant(row) ? childrenOf(row).filter(isRelevant) : childrenOf(row));

/** Unfolds level by level, until there are many rows. @type {(top: Row, most: number) => void} */
function unfold(top, most) {
  const queue = [top];
  for (const row of queue) {
    if (row === top || queue.length + nodes[row.node].edges.length <= most) {
      row.isOpen = true;
      shownChildren(row).forEach((child) => queue.push(child));
    }
  }
}

/** Unfolds the path, and gives the first row of each node on it. @type {() => Map<number, Row>} */
function unfoldPath() {
  const rows = new Map([[0, root]]);
  for (const row of rows.values()) {
    const next = childrenOf(row).filter((child) => child.isOnPath);
    row.isOpen ||= next.length > 0;
    next.forEach((child) => rows.has(child.node) || rows.set(child.node, child));
  }
  return rows;
}

/** Goes to a node on the path. @type {(node: number) => void} */
function showOnPath(node) {
  chosen = null;
  current = unfoldPath().get(node) ?? root;
  drawRules();
  drawTree(true);
}

/** Marks the branches that lead to a rule, and unfolds one of them. @type {(rule: number) => void} */
function choose(rule) {
  const leadsThere = nodes.map(() => false);
  for (let at = nodes.length - 1; at >= 0; at--) {
    leadsThere[at] = nodes[at].rule === rule || nodes[at].edges.some((edge) => leadsThere[edge.to]);
  }
  chosen = { rule, leadsThere };
  current = root;
  while (leadsThere[current.node] && nodes[current.node].rule !== rule) {
    const ways = childrenOf(current).filter(isRelevant);
    current.isOpen = true;
    current = ways.find((row) => row.isOnPath) ?? ways[0];
  }
  drawRules();
  drawTree(false);
  drawDetail(rule);
}

// Drawing

/** @type {(row: Row) => HTMLElement[]} */
function badges(row) {
  const { rule, edges } = nodes[row.node];
  const count = rule === null ? null : rules[rule].count;
  const names = (row.isOnPath ? lost[row.node] : []).map((it) => it.name);
  const hidden = row.isOpen ? edges.length - shownChildren(row).length : 0;
  /** @type {[boolean, string, string][]} */
  const all = [
    [parents[row.node] > 1 && edges.length > 0, "shared", `shared #${row.node}`],
    [count !== null, "count", count ? `fired ${plural(count, "time")}` : "never fired"],
    [row.isOnPath && row.node === path?.end && path.winner !== null, "count", "wins"],
    [names.length > 0, "lost", `loses ${names.length > NAMED_RULES ? plural(names.length, "rule") : names.join(", ")}`],
    [hidden > 0, "others", `+${hidden} hidden`],
  ];
  return all.filter(([isShown]) => isShown).map(([, kind, text]) => element("span", `badge ${kind}`, text));
}

/** @type {(row: Row) => HTMLElement} */
function drawRow(row) {
  const { kind, text, edges } = nodes[row.node];
  const line = element("div", `row${row.isOnPath ? " on-path" : ""}${isRelevant(row) ? "" : " aside"}`);
  Object.assign(line, { role: "treeitem", ariaLevel: `${row.level}`, ariaSelected: `${row === current}`, tabIndex: row === current ? 0 : -1 });
  line.ariaExpanded = edges.length > 0 ? `${row.isOpen}` : null;
  line.style.paddingLeft = `${12 + 14 * row.indent}px`;
  const twisty = element("span", "twisty", edges.length === 0 ? "" : row.isOpen ? "▾" : "▸");
  twisty.ariaHidden = "true";
  line.append(twisty);
  if (row.parent) line.append(element("span", "label", row.label), element("span", "faint", "→"));
  line.append(element("span", `node ${kind}`, text), ...badges(row));
  line.onclick = (event) => {
    if (event.target === twisty || row === current) row.isOpen = !row.isOpen;
    current = row;
    drawTree(true);
  };
  return line;
}

/** @type {(takesFocus: boolean) => void} */
function drawTree(takesFocus) {
  const [pending, lines] = [[root], document.createDocumentFragment()];
  shown = [];
  for (let row = pending.pop(); row; row = pending.pop()) {
    shown.push(row);
    if (row.isOpen) [...shownChildren(row)].reverse().forEach((child) => pending.push(child));
  }
  const isShown = new Set(shown);
  while (!isShown.has(current)) current = current.parent ?? root;
  shown.forEach((row) => lines.append(drawRow(row)));
  byId("tree").replaceChildren(lines);
  const line = /** @type {HTMLElement} */ (byId("tree").children[shown.indexOf(current)]);
  line.querySelector(".node")?.scrollIntoView({ block: "nearest", inline: "nearest" });
  if (takesFocus) line.focus({ preventScroll: true });
  drawDetail(nodes[current.node].rule);
}

/** Shows a rule, or else the node of the current row in full. @type {(number: number | null) => void} */
function drawDetail(number) {
  const detail = byId("detail");
  if (number === null) {
    detail.replaceChildren(element("pre", "", (current.parent ? `${current.label} → ` : "") + nodes[current.node].text));
    const losers = current.isOnPath ? lost[current.node] : [];
    if (losers.length > 0) detail.append(element("h2", "", "Lost here"));
    detail.append(...losers.slice(0, LISTED_RULES).map((it) => element("p", "", `${it.name}: ${it.outcome}`)));
    return;
  }
  const { name, place, source, outcome, lostAt } = rules[number];
  detail.replaceChildren(element("h2", "", name), element("p", "faint", place ?? ""), element("pre", "source", source));
  if (outcome !== null) detail.append(element("p", "", outcome));
  if (lostAt !== null) {
    const button = element("button", "", "Show where it is lost");
    button.onclick = () => showOnPath(lostAt);
    detail.append(button);
  }
  if (!nodes.some((node) => node.rule === number)) detail.append(element("p", "", "No path leads to this rule."));
}

function drawRules() {
  const words = search.value.toLowerCase().split(/\s+/);
  /** @type {(text: string) => boolean} */
  const hasWords = (text) => words.every((word) => text.toLowerCase().includes(word));
  /** @type {(at: number) => number} */
  const rank = (at) => (hasWords(rules[at].name) ? 2 : 0) + (at === path?.winner ? 1 : 0);
  const found = [...rules.keys()].filter((at) => hasWords(`${rules[at].name} ${rules[at].source}`));
  listed = found.sort((a, b) => rank(b) - rank(a) || (rules[b].count ?? 0) - (rules[a].count ?? 0)).slice(0, LISTED_RULES);
  const more = found.length > listed.length ? `, of which the first ${listed.length} are listed` : "";
  byId("found").textContent = `${found.length} of ${plural(rules.length, "rule")}${more}`;
  byId("rules").replaceChildren(...listed.map(drawOption));
}

/** @type {(number: number) => HTMLElement} */
function drawOption(number) {
  const { name, count, outcome } = rules[number];
  const option = element("div", "option");
  Object.assign(option, { role: "option", ariaSelected: `${number === chosen?.rule}`, onclick: () => choose(number) });
  option.append(element("span", "name", name));
  if (count !== null) option.append(element("span", count > 0 ? "badge count" : "badge", count > 0 ? count.toLocaleString("en") : "never"));
  if (outcome !== null) option.append(element("span", "outcome", outcome));
  return option;
}

// Controls

/** What each key does, wherever the focus is outside the search box. @type {Record<string, () => void>} */
const commands = {
  "/": () => search.select(),
  p: () => path && showOnPath(path.end),
  h: () => hide.click(),
  "*": () => {
    unfold(current, ROWS_AT_ONCE);
    drawTree(true);
  },
  0: () => {
    Object.assign(root, { isOpen: true, children: null });
    current = root;
    drawTree(true);
  },
};

/** What each key does in the tree. It gives the row to go to. @type {Record<string, (row: Row) => Row | null | undefined>} */
const moves = {
  ArrowDown: (row) => shown[shown.indexOf(row) + 1],
  ArrowUp: (row) => shown[shown.indexOf(row) - 1],
  ArrowRight: (row) => (row.isOpen ? shownChildren(row)[0] : Object.assign(row, { isOpen: true })),
  ArrowLeft: (row) => (row.isOpen && childrenOf(row).length > 0 ? Object.assign(row, { isOpen: false }) : row.parent),
  Enter: (row) => Object.assign(row, { isOpen: !row.isOpen }),
  Home: () => root,
  End: () => shown.at(-1),
};

/** Chooses the next or the previous rule in the list. @type {(step: number) => void} */
function chooseNeighbour(step) {
  const at = listed.indexOf(chosen?.rule ?? -1) + step;
  if (listed[at] === undefined) return;
  choose(listed[at]);
  byId("rules").children[at].scrollIntoView({ block: "nearest" });
}

/** What each key does in the search box. @type {Record<string, () => void>} */
const searchCommands = {
  ArrowDown: () => chooseNeighbour(1),
  ArrowUp: () => chooseNeighbour(-1),
  Enter: () => {
    if (!listed.includes(chosen?.rule ?? -1)) chooseNeighbour(1);
    drawTree(true);
  },
  Escape: () => {
    [search.value, chosen] = ["", null];
    drawRules();
    drawTree(true);
  },
};

document.onkeydown = (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const isInTree = event.target === document.body || byId("tree").contains(/** @type {Node} */ (event.target));
  const command = (event.target === search || event.key === "Escape" ? searchCommands : commands)[event.key];
  if (command) {
    command();
  } else if (isInTree && moves[event.key]) {
    current = moves[event.key](current) ?? current;
    drawTree(true);
  } else {
    return;
  }
  event.preventDefault();
};
search.oninput = drawRules;
hide.onchange = () => drawTree(false);
byId("show-path").onclick = commands.p;
byId("unfold").onclick = commands["*"];
byId("fold").onclick = commands[0];

document.title = `${data.name}: decision tree`;
byId("name").textContent = data.name;
byId("summary").textContent = `${plural(rules.length, "rule")}, ${plural(nodes.length, "node")}`;
unfold(root, nodes.length <= SMALL_TREE ? ROWS_AT_ONCE : 0);
if (path) {
  byId("followed").hidden = byId("show-path").hidden = false;
  byId("terms").textContent = path.terms.join(", ");
  const ending = nodes[path.end].kind === "fail" ? "no rule matches" : "a guard ends the run";
  byId("verdict").textContent = `→ ${path.winner === null ? ending : rules[path.winner].name}`;
  hide.checked = nodes.length > SMALL_TREE;
  showOnPath(path.end);
} else {
  drawRules();
  drawTree(true);
}
