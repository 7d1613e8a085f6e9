// The search page: its two panels and their controls.

import {check, loadZones, shop, unknown} from "./api.js";
import {alternativesTo, checkWishes, readList, readSearch} from "./names.js";
import {count, element, kindOf, rowFor, summaryOf} from "./rows.js";

const TYPING_PAUSE_MS = 120;
const ALTERNATIVES_PAUSE_MS = 400; // most half-typed words are taken
const PARALLEL_REQUESTS = 6; // for one search, so that a slow zone holds up few others
const SEARCH_ROWS = 200;
const ALTERNATIVE_ROWS = 4;
const LIST_LIMIT = 10000;
const LIST_ROWS = 500;
const LIST_BATCH = 100;

const CSV_COLUMNS = ["name", "result", "ascii", "unicode", "reason", "statuses", "created",
                     "expires", "as_of", "premium"];

const byId = (id) => document.getElementById(id);
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

function chunks(items, size) {
  return Array.from({length: Math.ceil(items.length / size)},
                    (_, i) => items.slice(i * size, (i + 1) * size));
}

// ---- One name ----

let currentSearch = new AbortController();

function showSearch(answers, notice) {
  const kinds = answers.map(kindOf);
  const isDone = !kinds.includes("pending");
  byId("search-results").replaceChildren(...answers.map(rowFor));
  byId("search-status").textContent = isDone ? [summaryOf(answers), notice].filter(Boolean).join(". ") : "";
  byId("retry").hidden = !isDone ||
      !answers.some((answer) => answer.result === "unknown" && answer.cause !== "not-served");
  byId("zones").replaceChildren(...shop.zones.map((zone) => element("li", `.${zone.unicode}`)));
  byId("offered").hidden = shop.zones.length === 0 || answers.length > 0 && !kinds.includes("elsewhere");
}

function showAlternatives(answers) {
  byId("alternative-results").replaceChildren(...answers.map(rowFor));
  byId("alternatives").hidden = answers.length === 0;
}

async function suggestAlternatives(answers, signal) {
  const taken = answers.find(({result}) => result === "registered" || result === "reserved");
  if (!taken) return;
  await sleep(ALTERNATIVES_PAUSE_MS);
  if (signal.aborted) return;
  const {results} = await check(alternativesTo(taken.unicode), signal);
  if (signal.aborted) return;
  showAlternatives(results.filter(({result}) => result === "available").slice(0, ALTERNATIVE_ROWS));
}

function readBox() {
  const {wishes, droppedEnding} = readSearch(byId("search").value);
  const notice = wishes.length > SEARCH_ROWS ? `Only the first ${SEARCH_ROWS} names are checked.`
      : droppedEnding && `.${droppedEnding} is not offered here`;
  const kept = wishes.slice(0, SEARCH_ROWS);
  return {wishes: kept, notice, answers: kept.map(({name}) => ({name, result: "pending"}))};
}

// Each keystroke ends the search before it, whose replies are then dropped however late they come.
async function search(pause) {
  currentSearch.abort();
  const {signal} = currentSearch = new AbortController();
  showSearch(readBox().answers);
  showAlternatives([]);
  await sleep(pause);
  if (!signal.aborted) await loadZones();
  if (signal.aborted) return;

  const {wishes, notice, answers} = readBox();
  showSearch(answers);
  if (wishes.length === 0) return;
  const size = Math.ceil(wishes.length / PARALLEL_REQUESTS);
  await Promise.all(chunks(wishes, size).map(async (part, i) => {
    const checked = await checkWishes(part, signal);
    if (signal.aborted) return;
    answers.splice(i * size, part.length, ...checked.answers);
    showSearch(answers, notice);
  }));
  await suggestAlternatives(answers, signal);
}

// ---- A list ----

let currentList = new AbortController();
let listAnswers = [];

async function checkList() {
  currentList.abort();
  const {signal} = currentList = new AbortController();
  const say = (text) => byId("list-status").textContent = text;
  byId("download").hidden = true;
  byId("list-results").replaceChildren();
  await loadZones();
  if (signal.aborted) return;
  const wishes = readList(byId("list").value);
  if (wishes.length === 0) return say("There are no names in the list.");
  if (wishes.length > LIST_LIMIT)
    return say(`That makes ${count(wishes.length)} names, and the most is ${count(LIST_LIMIT)}.`);

  const answers = [];
  while (answers.length < wishes.length) {
    say(`Checked ${count(answers.length)} of ${count(wishes.length)}`);
    const batch = wishes.slice(answers.length, answers.length + LIST_BATCH);
    const {answers: results, retryAfter} = await checkWishes(batch, signal);
    if (retryAfter) await sleep(retryAfter * 1000);
    if (signal.aborted) return;
    if (retryAfter) continue;
    // After a whole batch of silence, the rest would only add minutes of it.
    const isDown = results.every(({cause}) => cause === "timeout" || cause === "gateway");
    const rest = isDown ? wishes.slice(answers.length + batch.length) : [];
    results.push(...rest.map(({name}) => unknown(name, results[0].cause, "not asked, after a silence")));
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

byId("search").value ||= new URLSearchParams(location.search).get("q")?.slice(0, byId("search").maxLength) ?? "";
search(0); // also if the browser has restored the field, or somebody typed before this ran
