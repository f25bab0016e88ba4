// The forms of the station file: fields that depend on a choice, rows, and problems beside their fields.

const form = document.querySelector("form.setup");
const fields = document.getElementById("fields");
const named = (name) => form.querySelector(`[name="${CSS.escape(name)}"]:not([type=hidden])`);
const sent = () => new URLSearchParams(new FormData(form));
let drawing = Promise.resolve();

// The server draws the fields again with what was typed. It never sends a secret back, so those are kept here.
async function draw(extra) {
  const before = String(sent());
  const body = new URLSearchParams([...sent(), ...Object.entries(extra)]);
  const reply = await fetch("/setup/redraw", { method: "POST", body, headers: { "X-Requested-With": "fetch" } });
  const answer = await reply.json();
  if (!answer.html) return form.requestSubmit(); // which shows the refusal
  if (before !== String(sent())) return draw(extra); // more was typed meanwhile
  const kept = [...fields.querySelectorAll("[type=password], [name$=':clear']")];
  const open = [...fields.querySelectorAll("details[open]")].map((each) => each.dataset.fold);
  const known = new Set([...fields.querySelectorAll("[data-row]")].map((each) => each.dataset.control));
  const { name, value, type } = document.activeElement;
  fields.innerHTML = answer.html;
  for (const each of kept) named(each.name)?.replaceWith(each);
  for (const each of fields.querySelectorAll("details")) each.open = open.includes(each.dataset.fold);
  const added = [...fields.querySelectorAll("[data-row]")].find((each) => !known.has(each.dataset.control));
  const same = [...fields.querySelectorAll("input, select")].find((each) => each.name === name && (type !== "checkbox" || each.value === value));
  (extra.add ? added?.querySelector("input:not([type=hidden]), select") : same)?.focus();
}

function redraw(extra = {}) {
  fields.setAttribute("data-drawing", "");
  const mine = (drawing = drawing.then(() => draw(extra)).catch(() => form.requestSubmit()));
  mine.then(() => mine === drawing && fields.removeAttribute("data-drawing"));
}

// A difference must not outlast the input that it was made from.
const outdate = () => form.querySelector(":scope > .result:has([name=seen])")?.replaceChildren();

function showComplaints() {
  form.querySelectorAll(".complaint").forEach((each) => each.remove());
  let first;
  for (const said of form.querySelectorAll("[data-beside]")) {
    const place = form.querySelector(`[data-control="${CSS.escape(said.dataset.beside)}"]`);
    if (!place) continue;
    place.append(Object.assign(document.createElement("small"), { className: "complaint", textContent: said.textContent }));
    for (let fold = place.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
    const field = named(said.dataset.beside) ?? named(`${said.dataset.beside}:name`);
    field?.setAttribute("aria-invalid", "true");
    first ??= field ?? place;
  }
  first?.focus();
  first?.scrollIntoView({ block: "center" });
}

form?.addEventListener("change", ({ target }) => target.closest("[data-redraw]") && redraw());
form?.addEventListener("input", ({ target }) => target.closest(".result") || outdate());
form?.addEventListener("click", ({ target }) => {
  if (target.dataset.addRow) redraw({ add: target.dataset.addRow });
  if (!("removeRow" in target.dataset)) return;
  target.closest("[data-row]").remove();
  outdate();
});
if (form) {
  new MutationObserver((changes) => {
    if (changes.some(({ target }) => target.matches("form.setup > .result"))) showComplaints();
  }).observe(form, { childList: true, subtree: true });
}
