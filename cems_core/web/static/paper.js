// Shrinks a report to the width of its frame, on screen only. On a phone it stays legible, and scrolls.

const SMALLEST = 0.7;
const frame = document.getElementById("paper");

function fit() {
  const paper = frame.contentDocument;
  const sheet = paper?.querySelector("main");
  if (!sheet) return;
  const style = paper.getElementById("fit") ?? paper.head.appendChild(Object.assign(paper.createElement("style"), { id: "fit" }));
  style.textContent = "";
  const zoom = (paper.documentElement.clientWidth - 16) / sheet.scrollWidth;
  if (zoom < 1) style.textContent = `@media screen { main { zoom: ${Math.max(zoom, SMALLEST)}; } }`;
}

if (frame) {
  frame.addEventListener("load", fit);
  new ResizeObserver(fit).observe(frame);
}
