// The gateway's API, as the page uses it.

const REQUEST_TIMEOUT_MS = 20000;

// Filled by loadZones().
export const shop = {zones: [], buyUrl: null};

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

export const unknown = (name, cause, reason) => ({name, result: "unknown", cause, reason});

// Always one result for each name. The names go in the body, which proxies do not log.
export async function check(names, signal) {
  const body = JSON.stringify({names: names.map((name) => name.toWellFormed?.() ?? name)});
  const headers = {"Content-Type": "application/json"};
  const {results, retryAfter} = await call("v1/check", {method: "POST", headers, body}, signal);
  if (results?.length === names.length) return {results};
  const [cause, reason] = retryAfter ? ["limited", "too many checks just now"]
                                     : ["gateway", "this service cannot be reached"];
  return {retryAfter, results: names.map((name) => unknown(name, cause, reason))};
}

export async function loadZones() {
  if (shop.zones.length > 0) return;
  const {zones = [], buy_url: buyUrl} = await call("v1/zones");
  // Telephone numbers (ENUM) are no place for a word.
  shop.zones = zones.filter((zone) => !/\.arpa$|^\.$/.test(zone.ascii));
  shop.buyUrl = buyUrl;
}
