// The search page. What people type and what servers say reach the document only as text.

const TYPING_PAUSE_MS = 120;
const REQUEST_TIMEOUT_MS = 15000;
const PARALLEL_REQUESTS = 6; // for one search, so that a slow zone holds up few others
const LIST_LIMIT = 10000;
const LIST_ROWS = 500;
const LIST_BATCH = 100;
const LONGEST_NAME = 300;

const VERDICTS = {
  available: "Available",
  registered: "Registered",
  reserved: "Reserved",
  invalid: "Invalid",
  unknown: "Unknown",
  pending: "Checking",
};

// For visitors, who have no use for the addresses in the API's reasons.
const CAUSES = {
  "not-served": "This service does not cover that zone",
  "limited": "Too many checks just now",
  "server-error": "The registry cannot say just now",
  "gateway": "This service cannot be reached",
};

const CSV_COLUMNS = ["name", "result", "ascii", "unicode", "reason", "statuses", "created",
                     "expires", "as_of"];

const byId = (id) => document.getElementById(id);
const element = (tag, textContent) => Object.assign(document.createElement(tag), {textContent});
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const count = (number) => number.toLocaleString("en");

function chunks(items, size) {
  return Array.from({length: Math.ceil(items.length / size)},
                    (_, i) => items.slice(i * size, (i + 1) * size));
}

// ---- The API ----

async function call(path, options = {}, signal = null) {
  const request = new AbortController();
  const abort = () => request.abort();
  const timer = setTimeout(abort, REQUEST_TIMEOUT_MS);
  signal?.addEventListener("abort", abort);
  try {
    const response = await fetch(path, {...options, signal: request.signal});
    if (response.ok) return await response.json();
    return {retryAfter: response.status === 429 && (Number(response.headers.get("Retry-After")) || 1)};
  } catch {
    return {};
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener("abort", abort);
  }
}

const unknown = (name, cause, reason) => ({name, result: "unknown", cause, reason});

// Always one result for each name. The names go in the body, which proxies do not log.
async function check(names, signal) {
  const body = JSON.stringify({names: names.map((name) => name.toWellFormed?.() ?? name)});
  const headers = {"Content-Type": "application/json"};
  const {results, retryAfter} = await call("v1/check", {method: "POST", headers, body}, signal);
  if (results?.length === names.length) return {results};
  const cause = retryAfter ? "limited" : "gateway";
  return {retryAfter, results: names.map((name) => unknown(name, cause, CAUSES[cause]))};
}

let zones = [];

async function loadZones() {
  if (zones.length > 0) return;
  // Telephone numbers (ENUM) are no place for a word.
  zones = ((await call("v1/zones")).zones ?? []).filter((zone) => !/\.arpa$|^\.$/.test(zone.ascii));
  byId("zones").replaceChildren(...zones.map((zone) => element("li", `.${zone.unicode}`)));
}

// ---- Names ----

function tidy(text) {
  return text.trim().replace(/^https?:\/\/(?:www\.)?([^/?#]*).*$/i, "$1")
      .replace(/[\u3002\uff0e\uff61]/g, ".").replace(/(?<=[^.])\.$/, "");
}

const inEveryZone = (label) => zones.map((zone) => `${label}.${zone.unicode}`);

const namesFor = (text) => text.includes(".") || zones.length === 0 ? [text] : inEveryZone(text);

// A whole name comes first, and then its label in the other zones.
function suggestionsFor(text) {
  const dot = text.indexOf(".");
  const ending = text.slice(dot + 1).toLowerCase();
  if (dot <= 0) return namesFor(text);
  const label = text.slice(0, dot);
  const spellings = (zone) => [zone.ascii, zone.unicode];
  const exact = zones.filter((zone) => spellings(zone).includes(ending));
  const begun = zones.filter((zone) => spellings(zone).some((name) => name.startsWith(ending)));
  if (begun.length === 0) return [text];
  return [...new Set([...exact, ...begun, ...zones])].map((zone) => `${label}.${zone.unicode}`);
}

// ---- Results ----

const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

const day = (time) => new Date(time).toLocaleDateString(
    "en-GB", {day: "numeric", month: "short", year: "numeric", timeZone: "UTC"});

function ageOf(seconds) {
  const [size, unit] = [[86400, "day"], [3600, "hour"], [60, "minute"]].find(([s]) => seconds >= s) ?? [];
  const number = Math.floor(seconds / size);
  return size && `data ${number} ${unit}${number > 1 ? "s" : ""} old`;
}

function detailsOf(answer) {
  switch (answer.result) {
    case "pending":
      return [];
    case "available":
      return ["Ready to register", ageOf(answer.age)];
    case "registered":
      return [answer.created ? `Since ${day(answer.created)}` : "Somebody holds this name",
              answer.expires && `expires ${day(answer.expires)}`,
              answer.statuses.some((word) => /^(pendingDelete|redemptionPeriod)$/.test(word)) &&
                  "being deleted"];
    case "reserved":
    case "invalid":
      return [sentence(answer.reason)];
    default:
      return [CAUSES[answer.cause] ?? "The registry did not answer", "it may be taken"];
  }
}

function rowFor(answer) {
  const result = Object.hasOwn(VERDICTS, answer.result) ? answer.result : "unknown";
  const row = byId("row").content.firstElementChild.cloneNode(true);
  const name = answer.unicode ?? answer.name;
  const dot = name.includes(".") ? name.indexOf(".") : name.length;
  const details = [...detailsOf(answer), answer.ascii !== answer.unicode && answer.ascii]
      .filter(Boolean);
  row.dataset.result = result;
  row.querySelector("use").setAttribute("href", `#icon-${result}`);
  row.querySelector(".name b").textContent = name.slice(0, dot);
  row.querySelector(".name span").textContent = name.slice(dot);
  row.querySelector(".detail").append(...details.flatMap((detail, i) =>
    [element("span", i + 1 < details.length ? `${detail} ·` : detail), " "]));
  row.querySelector(".verdict").textContent = VERDICTS[result];
  return row;
}

function summaryOf(answers) {
  return Object.keys(VERDICTS)
      .map((result) => [answers.filter((answer) => answer.result === result).length, result])
      .filter(([number]) => number > 0)
      .map(([number, result]) => `${count(number)}\u00a0${result}`)
      .join(", ");
}

// ---- One name ----

let currentSearch = new AbortController();

function showSearch(answers) {
  const isDone = answers.every((answer) => answer.result !== "pending");
  byId("search-results").replaceChildren(...answers.map(rowFor));
  byId("search-status").textContent = isDone ? summaryOf(answers) : "";
  byId("retry").hidden = !isDone || answers.every((answer) => answer.result !== "unknown");
  byId("zones").hidden = answers.length > 0;
}

// Each keystroke ends the search before it, whose replies are then dropped however late they come.
async function search(pause) {
  currentSearch.abort();
  const {signal} = currentSearch = new AbortController();
  const text = tidy(byId("search").value);
  const pending = () => text ? suggestionsFor(text).map((name) => ({name, result: "pending"})) : [];
  showSearch(pending());
  await sleep(pause);
  if (text && !signal.aborted) await loadZones();
  if (!text || signal.aborted) return;

  const answers = pending();
  showSearch(answers);
  const size = Math.ceil(answers.length / PARALLEL_REQUESTS);
  chunks(answers.map((answer) => answer.name), size).forEach(async (names, i) => {
    const {results} = await check(names, signal);
    if (signal.aborted) return;
    answers.splice(i * size, names.length, ...results);
    showSearch(answers);
  });
}

// ---- A list ----

let currentList = new AbortController();
let listAnswers = [];

function namesInList() {
  const lines = byId("list").value.split("\n").filter((line) => !line.trim().startsWith("#"));
  const items = lines.flatMap((line) => line.split(/[\t,;]/))
      .map((item) => tidy(item.trim().replace(/^"(.*)"$/, "$1"))).filter(Boolean);
  // The ellipsis keeps what was cut short from being a name.
  return items.map((item) => item.length > LONGEST_NAME ? `${item.slice(0, LONGEST_NAME)}\u2026` : item)
      .flatMap(namesFor);
}

async function checkList() {
  currentList.abort();
  const {signal} = currentList = new AbortController();
  const say = (text) => byId("list-status").textContent = text;
  byId("download").hidden = true;
  byId("list-results").replaceChildren();
  await loadZones();
  if (signal.aborted) return;
  const names = namesInList();
  if (names.length === 0) return say("There are no names in the list.");
  if (names.length > LIST_LIMIT)
    return say(`That makes ${count(names.length)} names, and the most is ${count(LIST_LIMIT)}.`);

  const answers = [];
  while (answers.length < names.length) {
    say(`Checked ${count(answers.length)} of ${count(names.length)}`);
    const batch = names.slice(answers.length, answers.length + LIST_BATCH);
    const {results, retryAfter} = await check(batch, signal);
    if (retryAfter) await sleep(retryAfter * 1000);
    if (signal.aborted) return;
    if (retryAfter) continue;
    // After a whole batch of silence, the rest would only add minutes of it.
    const isDown = results.every(({cause}) => cause === "timeout" || cause === "gateway");
    const rest = isDown ? names.slice(answers.length + batch.length) : [];
    results.push(...rest.map((name) => unknown(name, results[0].cause, "not asked, after a silence")));
    const room = Math.max(LIST_ROWS - answers.length, 0);
    byId("list-results").append(...results.slice(0, room).map(rowFor));
    answers.push(...results);
  }
  listAnswers = answers;
  byId("download").hidden = false;
  say(summaryOf(answers) + (answers.length > LIST_ROWS ? `. The first ${LIST_ROWS} are shown.` : ""));
}

// The apostrophe keeps a spreadsheet from running the cell as a formula.
function csvCell(value) {
  const text = [value ?? ""].flat().join(" ").replace(/^(?=[=+\-@\t\r])/, "'");
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function download() {
  const rows = [CSV_COLUMNS, ...listAnswers.map((answer) => CSV_COLUMNS.map((key) => answer[key]))];
  const csv = rows.map((row) => `${row.map(csvCell).join(",")}\r\n`).join("");
  // Without the byte-order mark, Excel does not read it as UTF-8.
  const href = URL.createObjectURL(new Blob(["\ufeff", csv], {type: "text/csv"}));
  Object.assign(element("a", ""), {href, download: "domain-names.csv"}).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

// ---- Wiring ----

const tabs = [byId("search-tab"), byId("list-tab")];

function selectTab(chosen) {
  for (const tab of tabs) {
    tab.setAttribute("aria-selected", tab === chosen);
    tab.tabIndex = tab === chosen ? 0 : -1;
    byId(tab.getAttribute("aria-controls")).hidden = tab !== chosen;
  }
  chosen.focus();
}

function onSubmit(id, action) {
  byId(id).addEventListener("submit", (event) => {
    event.preventDefault();
    action();
  });
}

tabs.forEach((tab, i) => {
  tab.addEventListener("click", () => selectTab(tab));
  tab.addEventListener("keydown", ({key}) => {
    if (key === "ArrowLeft" || key === "ArrowRight") selectTab(tabs[1 - i]);
  });
});
onSubmit("search-form", () => search(0));
onSubmit("list-form", checkList);
byId("search").addEventListener("input", () => search(TYPING_PAUSE_MS));
byId("retry").addEventListener("click", () => {
  byId("search").focus();
  search(0);
});
byId("list").addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) checkList();
});
byId("download").addEventListener("click", download);

loadZones();
search(0); // the browser may have restored the field, or somebody typed before this ran
