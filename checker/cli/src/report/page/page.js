"use strict";
const byId = (id) => document.getElementById(id);
const report = JSON.parse(byId("data").textContent);

const KEYWORDS = {
  c: `auto bool break case char const continue default do double else enum extern float for goto if
    inline int long register return short signed sizeof static struct switch typedef union unsigned
    void volatile while NULL`.split(/\s+/),
  python: `False None True and as assert async await break class continue def del elif else except
    finally for from global if import in is lambda nonlocal not or pass raise return try while with
    yield`.split(/\s+/),
};
const CONTEXT_LINES = 8;
const FILTERS = ["rule", "severity", "confidence"];

let visible = [];
let finding;
let stepIndex = 0;

// Strings become text nodes, so nothing from a source file is ever parsed as markup.
function element(tag, className, ...children) {
  const node = document.createElement(tag);
  node.className = className;
  node.append(...children);
  return node;
}

function button(onClick, ...children) {
  const node = element("button", "", ...children);
  node.addEventListener("click", onClick);
  return node;
}

// Control and direction characters would hide or reorder what is around them.
const plain = (text) => text.replace(/[\0-\x08\x0e-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/g, "\ufffd");
const prose = (text) =>
  plain(text).split("`").map((part, index) => (index % 2 ? element("code", "", part) : part));
const inFunction = (place) => (place.function ? ` in ${place.function}` : "");
const where = (place) => element("span", "where", plain(`${place.path}:${place.line}${inFunction(place)}`));
const ruleName = (each) => element("span", `rule ${each.severity}`, each.rule + (each.doubts.length ? " (doubtful)" : ""));
const stepsOf = (each) => (each.trace.length ? each.trace : [each.at]);

function tokens(pieces, language) {
  const kindOf = (word) => (KEYWORDS[language].includes(word) ? "keyword" : /^\d/.test(word) ? "number" : "");
  return pieces.flatMap(([kind, text]) =>
    kind === "code" ? text.split(/([\p{L}\p{N}_]+)/u).map((word) => [kindOf(word), word]) : [[kind, text]]);
}

function sourceLine(file, number, step) {
  const line = element("div", "line");
  line.dataset.number = number;
  const [from, to] = step.line === number ? [step.column - 1, step.end - 1] : [0, 0];
  let column = 0;
  for (const [kind, text] of tokens(file.lines[number], file.language)) {
    // Columns count code points.
    const characters = [...plain(text)];
    const cuts = [0, Math.max(from - column, 0), Math.max(to - column, 0), characters.length];
    [kind, `${kind} marked`, kind].forEach((className, index) => {
      const part = characters.slice(cuts[index], cuts[index + 1]).join("");
      if (part) line.append(element("span", className, part));
    });
    column += characters.length;
  }
  return line;
}

function showSource(steps, step) {
  const file = report.files[step.path];
  const nearby = steps.filter((each) => each.path === step.path && each.function === step.function);
  const first = Math.min(...nearby.map((each) => each.line)) - CONTEXT_LINES;
  const last = Math.max(...nearby.map((each) => each.line)) + CONTEXT_LINES;
  const rows = document.createDocumentFragment();
  for (let number = first; number <= last; number++) {
    if (!file.lines[number]) {
      if (file.lines[number + 1] && rows.firstChild) rows.append(element("div", "line", "⋮"));
      continue;
    }
    const line = rows.appendChild(sourceLine(file, number, step));
    line.classList.toggle("current", number === step.line);
    steps.forEach((each, index) => {
      if (each.path !== step.path || each.line !== number) return;
      line.classList.add("on-path");
      const bubble = element("div", each === step ? "bubble current" : "bubble", `${index + 1}. `, ...prose(each.message));
      bubble.addEventListener("click", () => showStep(index));
      rows.append(bubble);
    });
  }
  byId("file").textContent = plain(step.path + inFunction(step));
  byId("source").replaceChildren(rows);
  const source = byId("source");
  const current = source.querySelector(".line.current");
  if (current) source.scrollTop = current.offsetTop - source.offsetTop - source.clientHeight / 2;
}

function markCurrent(nodes, index) {
  [...nodes].forEach((node, at) => (node.ariaCurrent = at === index ? "true" : null));
  nodes[index]?.scrollIntoView({ block: "nearest" });
}

function showStep(index) {
  const steps = stepsOf(finding);
  stepIndex = Math.min(Math.max(index, 0), steps.length - 1);
  byId("position").textContent = `Step ${stepIndex + 1} of ${steps.length}`;
  byId("previous").disabled = stepIndex === 0;
  byId("next").disabled = stepIndex === steps.length - 1;
  markCurrent(byId("steps").querySelectorAll("button"), stepIndex);
  showSource(steps, steps[stepIndex]);
}

function showFinding(chosen) {
  finding = chosen;
  document.querySelector("main").hidden = !finding;
  byId("empty").hidden = Boolean(finding);
  byId("empty").textContent = report.findings.length ? "No finding matches the filter." : "No findings.";
  if (!finding) return;
  markCurrent(byId("findings").children, visible.indexOf(finding));
  byId("title").replaceChildren(ruleName(finding), " ", ...prose(finding.at.message));
  const doubt = (each) => element("li", "", "Doubtful: ", ...prose(each.message), " ", each.path ? where(each) : "");
  byId("doubts").replaceChildren(...finding.doubts.map(doubt));
  byId("doubts").hidden = !finding.doubts.length;
  byId("about").replaceChildren(...prose(report.rules[finding.rule]));
  const item = (step, index) => element("li", "", button(() => showStep(index), ...prose(step.message), where(step)));
  byId("steps").replaceChildren(...stepsOf(finding).map(item));
  showStep(0);
}

function choose(chosen) {
  if (!chosen) return;
  history.replaceState(null, "", `#${chosen.fingerprint}`);
  showFinding(chosen);
}

function filter() {
  const words = byId("search").value.toLowerCase().split(/\s+/);
  visible = report.findings.filter((each) => {
    const text = `${each.rule} ${each.at.path}:${each.at.line} ${each.at.function} ${each.at.message}`.toLowerCase();
    const chosen = (key) => ["", each[key]].includes(byId(key).value);
    return FILTERS.every(chosen) && words.every((word) => text.includes(word));
  });
  const total = report.findings.length;
  byId("count").textContent = `${visible.length} of ${total} finding${total === 1 ? "" : "s"}`;
  byId("findings").replaceChildren();
  for (const each of visible) {
    const message = element("span", "", ...prose(each.at.message));
    byId("findings").append(button(() => choose(each), ruleName(each), message, where(each.at)));
  }
  showFinding(visible.find((each) => `#${each.fingerprint}` === location.hash) ?? visible[0]);
}

for (const key of FILTERS) {
  for (const value of [...new Set(report.findings.map((each) => each[key]))].sort()) {
    const count = report.findings.filter((each) => each[key] === value).length;
    byId(key).append(new Option(`${value} (${count})`, value));
  }
}
for (const id of ["search", ...FILTERS]) byId(id).addEventListener("input", filter);
byId("previous").addEventListener("click", () => showStep(stepIndex - 1));
byId("next").addEventListener("click", () => showStep(stepIndex + 1));
window.addEventListener("hashchange", filter);
document.addEventListener("keydown", (event) => {
  if (!finding || event.target.closest?.("input, select") || event.altKey || event.ctrlKey || event.metaKey) return;
  const steps = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  const findings = { k: -1, j: 1 }[event.key];
  if (steps) showStep(stepIndex + steps);
  if (findings) choose(visible[visible.indexOf(finding) + findings]);
  if (steps || findings) event.preventDefault();
});

byId("warnings").hidden = !report.warnings.length;
byId("warnings").firstChild.textContent = `Warnings (${report.warnings.length})`;
for (const warning of report.warnings) byId("warnings").lastChild.append(element("li", "", plain(warning)));
filter();
