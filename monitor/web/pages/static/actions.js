// A button opens a dialog, and the dialog posts to the API.

import { address, refresh } from "./live.js";

const TIMEOUT = 30000;
const NOTICE = 4000;
const LONG_NOTICE = 20000;

let order, shown, hiding;

function open(button) {
  const dialog = document.getElementById(button.dataset.action);
  const form = dialog.querySelector("form");
  order = JSON.parse(button.dataset.order);
  form.reset();
  if (form.elements.who) form.elements.who.value = localStorage.getItem("who") ?? "";
  form.elements.contour?.replaceChildren(
    new Option("The whole asset", ""),
    ...JSON.parse(button.dataset.contours).map((name) => new Option(name, name)),
  );
  // What is being corrected is filled in, and sent only if it is changed.
  const values = JSON.parse(button.closest("[data-values]")?.dataset.values ?? "{}");
  shown = {};
  for (const [name, value] of Object.entries(values)) {
    if (!form.elements[name]) continue;
    form.elements[name].value = value;
    shown[name] = form.elements[name].value;
  }
  form.querySelector(".subject").textContent = button.dataset.subject;
  form.querySelector(".refusal").textContent = "";
  dialog.showModal();
}

async function submit(event) {
  event.preventDefault();
  const form = event.target;
  const button = form.querySelector(".primary");
  const given = Object.fromEntries(
    [...new FormData(form)].filter(([name, value]) => value !== (shown[name] ?? "")),
  );
  if (given.who) localStorage.setItem("who", given.who);
  button.disabled = true;
  const { refusal, answer } = await post(form.dataset.route, { ...order, ...given });
  button.disabled = false;
  form.querySelector(".refusal").textContent = refusal ?? "";
  if (refusal) return;
  form.closest("dialog").close();
  const done = document.getElementById("done");
  const inexact = answer?.precision && answer.precision !== "exact";
  done.textContent = inexact ? answer.message : form.dataset.done;
  clearTimeout(hiding);
  hiding = setTimeout(() => (done.textContent = ""), inexact ? LONG_NOTICE : NOTICE);
  refresh();
}

// Gives the answer or, if it was not done, the reason.
async function post(route, body) {
  try {
    const response = await fetch(address(route), {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify(body),
      signal: AbortSignal.timeout(TIMEOUT),
    });
    const answer = await response.json();
    return response.ok ? { answer } : { refusal: `Not done: ${answer.detail}` };
  } catch {
    return { refusal: "The monitor did not answer, so this may not have been done." };
  }
}

document.addEventListener("click", (event) => {
  const button = event.target.closest("button");
  if (button?.dataset.action) open(button);
  if (button?.hasAttribute("data-close")) button.closest("dialog").close();
});
for (const form of document.querySelectorAll("dialog form")) {
  form.addEventListener("submit", submit);
}
