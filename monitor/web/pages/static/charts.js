// Keeps an asset's charts drawn, and turns drags, keys and buttons into a range of time.
// The range is in the page's address, so it outlasts a refresh and can be sent to a colleague.

import { navigate } from "./live.js";
import { Plot } from "./plot.js";

const LEAST_DRAG = 12; // pixels; less is a tap or a click
const SHORTEST = 1; // second
const FURTHEST = 99 * 365 * 86400;
const KEYS = { "+": "in", "=": "in", "-": "out", ArrowLeft: "earlier", ArrowRight: "later" };

const plots = new Map();
let drag;

function draw() {
  for (const [element, plot] of plots) {
    if (element.isConnected) continue;
    plot.destroy();
    plots.delete(element);
  }
  for (const element of document.querySelectorAll(".plot")) {
    if (!plots.has(element)) plots.set(element, new Plot(element));
    element.addEventListener("touchmove", onTouchMove, { passive: false });
    plots.get(element).show(JSON.parse(element.previousElementSibling.textContent));
  }
}

// The charts zoom at once with what they have, and the finer points follow from the daemon.
function showRange(start, end, now) {
  end = Math.max(Math.min(end, now + FURTHEST), SHORTEST);
  start = Math.max(Math.min(start, end - SHORTEST), 0);
  for (const plot of plots.values()) plot.show({ ...plot.content, start, end });
  const [from, to] = [start, end].map((time) => new Date(1000 * time).toISOString());
  navigate({ span: null, from, to });
}

function move(plot, how, cursor) {
  const { start, end, now } = plot.content;
  const still = cursor ?? (start < now && now <= end ? now : (start + end) / 2);
  const scale = { in: 0.5, out: 2 }[how] ?? 1;
  const shift = ({ earlier: -0.5, later: 0.5 }[how] ?? 0) * (end - start);
  const [from, to] = [start, end].map((time) => still + (time - still) * scale + shift);
  showRange(from, to, now);
}

function onKey(event) {
  const plot = plots.get(event.target);
  if (!plot || event.ctrlKey || event.metaKey || event.altKey) return;
  const arrow = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (arrow && !event.shiftKey) plot.step(arrow);
  else if (KEYS[event.key]) move(plot, KEYS[event.key], plot.cursor);
  else if (event.key === "0") navigate({ span: null, from: null, to: null });
  else return;
  event.preventDefault();
}

function onClick(event) {
  const control = event.target.closest(".range :is(a, [data-move])");
  if (!control || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  if (control.href) navigate({ span: new URL(control.href).searchParams.get("span"), from: null, to: null });
  else move([...plots.values()][0], control.dataset.move);
}

function onSubmit(event) {
  if (!event.target.closest(".range")) return;
  event.preventDefault();
  const { from, to } = event.target.elements;
  to.setCustomValidity(to.value && to.value <= from.value ? "The range must end after it begins." : "");
  if (to.reportValidity()) navigate({ span: null, from: from.value, to: to.value });
  to.setCustomValidity("");
}

// Pointer events, since uPlot's own selection knows the mouse alone.
function onPointer(event) {
  const plot = drag?.plot ?? plots.get(event.target.closest?.(".plot"));
  if (!plot || (!drag && (event.type !== "pointerdown" || event.button))) return;
  const { uplot } = plot;
  const box = uplot.over.getBoundingClientRect();
  const x = Math.min(Math.max(event.clientX - box.left, 0), box.width);
  drag ??= { plot, x, y: event.clientY };
  const [left, width] = [Math.min(x, drag.x), Math.abs(x - drag.x)];
  drag.sideways ||= width > Math.abs(event.clientY - drag.y);
  const ended = event.type === "pointerup" || event.type === "pointercancel";
  uplot.setSelect({ left, width: ended ? 0 : width, top: 0, height: box.height }, false);
  if (!ended) return;
  drag = undefined;
  if (event.type === "pointercancel") return;
  if (width < LEAST_DRAG) return uplot.setCursor({ left: x, top: 1 }, true, true);
  showRange(uplot.posToVal(left, "x"), uplot.posToVal(left + width, "x"), plot.content.now);
}

// Chromium takes a quick drag for a fling though nothing scrolls, and the next tap only ends that.
function onTouchMove(event) {
  if (drag?.sideways && event.cancelable && event.touches.length === 1) event.preventDefault();
}

draw();
document.addEventListener("refreshed", draw);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", draw);
document.addEventListener("keydown", onKey);
document.addEventListener("click", onClick);
document.addEventListener("submit", onSubmit);
for (const name of ["pointerdown", "pointermove", "pointerup", "pointercancel"]) {
  document.addEventListener(name, onPointer);
}
