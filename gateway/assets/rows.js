// Results as people read them. What they type and what servers say reach the document only as text.

import {shop} from "./api.js";
import {endingOf, isOffered} from "./names.js";

const RESULT_WORDS = {
  available: "Available",
  premium: "Premium",
  registered: "Registered",
  reserved: "Reserved",
  invalid: "Invalid",
  elsewhere: "Not offered",
  unknown: "Unknown",
  pending: "Checking",
};

const CAUSES = {
  "not-served": "This service cannot check that name",
  "limited": "Too many checks just now",
  "server-error": "The registry cannot say just now",
  "gateway": "This service cannot be reached",
};

export const element = (tag, textContent) => Object.assign(document.createElement(tag), {textContent});
export const count = (number) => number.toLocaleString("en");

// The key in RESULT_WORDS.
export function kindOf(answer) {
  const isOutside = answer.cause === "not-served" || /in no zone/.test(answer.reason ?? "");
  if (isOutside && !isOffered(answer.name)) return "elsewhere";
  if (answer.result === "available" && answer.premium) return "premium";
  return Object.hasOwn(RESULT_WORDS, answer.result) ? answer.result : "unknown";
}

const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

const day = (time) => new Date(time).toLocaleDateString(
    "en-GB", {day: "numeric", month: "short", year: "numeric", timeZone: "UTC"});

function ageOf(seconds) {
  const [size, unit] = [[86400, "day"], [3600, "hour"], [60, "minute"]].find(([s]) => seconds >= s) ?? [];
  const number = Math.floor(seconds / size);
  return size && `data ${number} ${unit}${number > 1 ? "s" : ""} old`;
}

// Where the reason blames a character without naming it, the first that no domain name can have.
function withCharacter(reason, name) {
  const [character] = name.match(/[^\p{L}\p{M}\p{Nd}.-]/u) ?? [];
  if (!character || !/has a character/.test(reason) || /U\+/.test(reason)) return reason;
  const code = `U+${character.codePointAt(0).toString(16).toUpperCase().padStart(4, "0")}`;
  const shown = /[\p{C}\p{Z}]/u.test(character) ? `an invisible character (${code})`
      : `\u201c${character}\u201d${character > "~" ? ` (${code})` : ""}`;
  return `a domain name cannot have ${shown}`;
}

function detailsOf(answer, kind) {
  switch (kind) {
    case "pending":
      return [];
    case "available":
      return [shop.buyUrl ? "Ready to register" : "Nobody has registered it", ageOf(answer.age)];
    case "premium":
      return [`Available at a premium: ${answer.premium}`, ageOf(answer.age)];
    case "registered":
      return [answer.created ? `Since ${day(answer.created)}` : "Somebody has registered it",
              answer.expires && `expires ${day(answer.expires)}`,
              answer.statuses.some((word) => /^(pendingDelete|redemptionPeriod)$/.test(word)) &&
                  "being deleted"];
    case "reserved":
      return [sentence(answer.reason)];
    case "invalid":
      return [sentence(withCharacter(answer.reason, answer.unicode ?? answer.name))];
    case "elsewhere":
      return [`.${endingOf(answer.unicode ?? answer.name)} is not offered here`];
    default:
      return [CAUSES[answer.cause] ?? "The registry did not answer", "it may be taken"];
  }
}

function buyLinkFor(answer) {
  const link = element("a", "Register");
  link.className = "button primary buy";
  link.href = shop.buyUrl.replaceAll("{name}", encodeURIComponent(answer.ascii));
  link.setAttribute("aria-label", `Register ${answer.unicode}`);
  return link;
}

export function rowFor(answer) {
  const kind = kindOf(answer);
  const row = document.getElementById("row").content.firstElementChild.cloneNode(true);
  const name = answer.unicode ?? answer.name;
  const dot = name.includes(".") ? name.indexOf(".") : name.length;
  const details = [...detailsOf(answer, kind), answer.ascii !== answer.unicode && answer.ascii,
                   answer.typed && `checked instead of ${answer.typed}`].filter(Boolean);
  row.dataset.result = kind;
  row.querySelector("use").setAttribute("href", `#icon-${kind}`);
  row.querySelector(".name b").textContent = name.slice(0, dot);
  row.querySelector(".name span").textContent = name.slice(dot);
  row.querySelector(".detail").append(...details.flatMap((detail, i) =>
    [element("span", i + 1 < details.length ? `${detail} ·` : detail), " "]));
  row.querySelector(".verdict").textContent = RESULT_WORDS[kind];
  if (shop.buyUrl && answer.result === "available") row.append(buyLinkFor(answer));
  return row;
}

export function summaryOf(answers) {
  const kinds = answers.map(kindOf);
  return Object.entries(RESULT_WORDS)
      .map(([kind, word]) => [kinds.filter((other) => other === kind).length, word.toLowerCase()])
      .filter(([number]) => number > 0)
      .map(([number, word]) => `${count(number)}\u00a0${word}`)
      .join(", ");
}
