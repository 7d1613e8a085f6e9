// From what people type to the names that they mean.
//
// A wish is one row of results: {name, typed, hosts}. `typed` is set if the name was cut out of a
// host, an address or a URL. `hosts` are the longer names on the way, longest first.

import {check, shop} from "./api.js";

const LONGEST_NAME = 300;
const MOST_HOSTS = 2;
const ZONE_REASON = /^(this is the name of the zone|names are registered below this one)$/;

const spellings = (zone) => [zone.ascii, zone.unicode];
const folded = (text) => text.normalize("NFC").toLowerCase();
const labelOf = (name) => name.split(".")[0];
export const endingOf = (name) => name.slice(labelOf(name).length + 1);

// How many labels the name's longest offered zone has; 0 if there is none.
function zoneDepth(name) {
  const zones = shop.zones.flatMap(spellings).filter((zone) => folded(name).endsWith(`.${zone}`));
  return Math.max(0, ...zones.map((zone) => zone.split(".").length));
}

export const isOffered = (name) => shop.zones.length === 0 || zoneDepth(name) > 0;

// The host of a URL or of a mail address; else the word as it is.
function hostIn(word) {
  const text = word.replace(/[\u3002\uff0e\uff61]/g, ".").replace(/^["<(]([^"<>()]+)[">)]$/, "$1");
  const host = text.replace(/^([a-z][a-z0-9+.-]*:)?\/\/|^mailto:/i, "").replace(/[/?#\\].*/, "")
      .replace(/.*@/, "").replace(/:\d*$/, "");
  return (/^[^.]+\./.test(host) ? host : text).replace(/(?<=[^.])\.$/, "");
}

function wishFor(word) {
  const host = hostIn(word);
  // The ellipsis keeps what was truncated from being a name.
  if (host.length > LONGEST_NAME) return {name: `${host.slice(0, LONGEST_NAME)}\u2026`};
  const labels = host.split(".");
  const guess = /\.[^.]{1,3}\.[^.]{2}$/.test(host) && labels.at(-3) !== "www" ? 2 : 1; // as in co.uk
  const isWhole = /\.arpa$/i.test(host) || labels.includes("");
  const spare = isWhole ? 0 : Math.max(0, labels.length - (zoneDepth(host) || guess) - 1);
  const names = Array.from({length: spare + 1}, (_, i) => labels.slice(i).join("."));
  const name = names.pop();
  const isCut = spare > 0 || /[/@:?#]/.test(word) && host !== word;
  return {name, typed: isCut ? word : undefined, hosts: names.slice(-MOST_HOSTS)};
}

const inZones = (label, zones = shop.zones) => zones.map((zone) => ({name: `${label}.${zone.unicode}`}));

function wishesFor(word) {
  const wish = wishFor(word);
  return wish.name.includes(".") || shop.zones.length === 0 ? [wish] : inZones(wish.name);
}

// One whole name comes first, or its completions, and then its label in the other zones.
function wishesAround(word) {
  const wish = wishFor(word);
  if (wish.name.indexOf(".") <= 0 || /\.arpa$/i.test(wish.name)) return wishesFor(word);
  const ending = folded(endingOf(wish.name));
  const begun = shop.zones.filter((zone) => spellings(zone).some((name) => name.startsWith(ending)));
  const others = [...new Set([...begun, ...shop.zones])].filter((zone) => !spellings(zone).includes(ending));
  const isUnfinished = begun.length > 0 && !isOffered(wish.name) && !wish.typed;
  return [...isUnfinished ? [] : [wish], ...inZones(labelOf(wish.name), others)];
}

const wordsIn = (text) => text.split(/\s+/).filter(Boolean);

function distinct(wishes) {
  const seen = new Set();
  return wishes.filter(({name}) => !seen.has(folded(name)) && seen.add(folded(name)));
}

// Words without a dot are one name, such as a shop's. The last may have an ending.
function spellingsOf(phrase) {
  const words = wordsIn(phrase);
  if (words.length < 2 || words.slice(0, -1).some((word) => hostIn(word).includes("."))) return words;
  const parts = words.map((word) => word.toLowerCase().replace(/['\u2019]/g, ""))
      .filter((word) => !/^[-&+\u2013\u2014]*$/.test(word));
  if (parts.length === 0 || /[/@]/.test(words.at(-1))) return words;
  return [parts.join(""), parts.join("-"), ...words.at(-1).includes(".") ? words : []];
}

// What the search box asks for, and a sentence about an ending that is not offered.
export function readSearch(text) {
  const words = text.split(/[,;]/).flatMap(spellingsOf);
  const wishes = distinct(words.length === 1 ? wishesAround(words[0]) : words.flatMap(wishesFor));
  const {name} = wishFor(words.length === 1 ? words[0] : "");
  const isDropped = endingOf(name).length > 1 && !isOffered(name) && wishes[0].name !== name;
  return {wishes, droppedEnding: isDropped ? endingOf(name) : null};
}

export function readList(text) {
  const lines = text.split("\n").filter((line) => !line.trim().startsWith("#"));
  return lines.flatMap((line) => wordsIn(line.replace(/[,;"]/g, " "))).flatMap(wishesFor);
}

export function alternativesTo(name) {
  const [label, ending] = [folded(labelOf(name)), endingOf(name)];
  return [`get${label}`, `my${label}`, `${label}hq`, `${label}-online`, `the${label}`, `${label}app`,
          `go${label}`, `${label}-web`].map((other) => `${other}.${ending}`);
}

const isZone = (answer) => answer.result === "reserved" && ZONE_REASON.test(answer.reason);

// One answer for each wish. The registry has the last word on what is a host: it may have a subzone
// that the page has not heard of.
export async function checkWishes(wishes, signal) {
  const namesOf = ({name, hosts = []}) => [...hosts, name];
  const {results, retryAfter} = await check(wishes.flatMap(namesOf), signal);
  const answers = wishes.map((wish) => {
    const own = results.splice(0, namesOf(wish).length);
    const isDomain = (answer) => /^(available|registered|reserved)$/.test(answer.result) && !isZone(answer);
    const answer = own.find(isDomain) ?? own.findLast((other) => !isZone(other)) ?? own[0];
    return {...answer, typed: answer.name === wish.typed ? undefined : wish.typed};
  });
  return {retryAfter, answers};
}
