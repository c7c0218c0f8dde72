// Keeps the page fresh by fetching it again and swapping the regions marked data-live.

const EVERY = 5000;
const TIMEOUT = 20000;
const TYPING_PAUSE = 200;

let timer;
let latest = 0;
let pressed = false;

export async function refresh() {
  clearTimeout(timer);
  const mine = ++latest;
  const { page, trouble } = await fetchPage();
  if (mine !== latest) return;
  if (page) show(page);
  showTrouble(trouble);
  timer = setTimeout(refresh, EVERY);
}

// An address that was opened with a password in it is one that fetch refuses.
export function address(relative) {
  return new URL(relative, location.origin + location.pathname + location.search);
}

async function fetchPage() {
  try {
    const response = await fetch(address(""), { signal: AbortSignal.timeout(TIMEOUT) });
    if (response.status === 401) return { trouble: "You are not signed in. Reload the page." };
    if (response.status === 429) return { trouble: "There have been too many failed logins." };
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    if (response.ok && page.getElementById("clock")) return { page };
    const told = page.getElementById("problem")?.textContent;
    return { trouble: told ?? `The monitor is not answering (HTTP ${response.status}).` };
  } catch {
    return { trouble: "The monitor is not answering." };
  }
}

function show(page) {
  if (pressed) return; // a click is lost if its button goes before it ends
  document.title = page.title;
  for (const region of document.querySelectorAll("[data-live]")) {
    const fresh = page.getElementById(region.id);
    if (fresh) update(region, fresh);
  }
  document.dispatchEvent(new Event("refreshed"));
}

// Changes only what differs, so that focus and selected text stay where they are.
// What a script has drawn, in an element marked data-kept, is left to that script.
function update(node, fresh) {
  if (node.localName === "details" && fresh.localName === "details") fresh.open = node.open;
  if (node.isEqualNode(fresh)) return;
  if (!node.cloneNode().isEqualNode(fresh.cloneNode())) {
    node.replaceWith(fresh);
    return;
  }
  if (node.hasAttribute("data-kept")) return;
  const [had, wanted] = [[...node.childNodes], [...fresh.childNodes]];
  had.forEach((child, place) => (wanted[place] ? update(child, wanted[place]) : child.remove()));
  node.append(...wanted.slice(had.length));
}

function showTrouble(trouble) {
  document.body.classList.toggle("lost", Boolean(trouble));
  document.getElementById("lost").hidden = !trouble;
  if (!trouble) return;
  document.title = "No answer · margin-monitor";
  document.getElementById("lost-why").textContent = trouble;
  document.getElementById("lost-since").textContent = document.getElementById("clock").textContent;
}

// Shows this page with another query. A parameter with no value is taken out.
export function navigate(changes) {
  const url = address("");
  for (const [name, value] of Object.entries(changes)) {
    if (value) url.searchParams.set(name, value);
    else url.searchParams.delete(name);
  }
  history.replaceState(null, "", url.search || "?");
  latest++;
  clearTimeout(timer);
  timer = setTimeout(refresh, TYPING_PAUSE);
}

function search(event) {
  event.preventDefault();
  navigate({ search: event.currentTarget.elements.search.value, page: null });
}

function start() {
  timer = setTimeout(refresh, EVERY);
  document.addEventListener("visibilitychange", () => document.hidden || refresh());
  document.addEventListener("pointerdown", (event) => (pressed = event.button === 0));
  for (const name of ["pointerup", "pointercancel", "blur"]) {
    addEventListener(name, () => (pressed = false));
  }
  for (const name of ["input", "submit"]) {
    document.querySelector("form.search")?.addEventListener(name, search);
  }
}

if (document.getElementById("problem")) {
  // This page has none of the regions of the one that it stands in for.
  setInterval(async () => (await fetchPage()).page && location.reload(), EVERY);
} else {
  start();
}
