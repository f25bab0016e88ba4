// What every page shares: background forms, live regions, and the small switches.

const BACKGROUND = { "X-Requested-With": "fetch" };
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

function resultOf(form) {
  let result = form.querySelector(":scope > .result");
  if (!result) form.append((result = Object.assign(document.createElement("div"), { className: "result" })));
  return result;
}

function complain(form, message, fieldName, links = "") {
  const notice = Object.assign(document.createElement("p"), { className: "notice bad", textContent: message });
  notice.insertAdjacentHTML("beforeend", links);
  notice.setAttribute("role", "alert");
  notice.dataset.refusal = "";
  resultOf(form).replaceChildren(notice);
  const field = fieldName && form.querySelector(`[name="${CSS.escape(fieldName)}"]`);
  field?.setAttribute("aria-invalid", "true");
  field?.focus();
  notice.scrollIntoView({ block: "nearest" });
}

async function ask(address, options = {}) {
  const reply = await fetch(address, { ...options, headers: BACKGROUND });
  const name = reply.headers.get("Content-Disposition")?.split("UTF-8''")[1];
  if (!name) return reply.json();
  const href = URL.createObjectURL(await reply.blob());
  Object.assign(document.createElement("a"), { href, download: decodeURIComponent(name) }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
  return { saved: true, caveat: decodeURIComponent(reply.headers.get("Cems-Caveat") ?? "") };
}

async function send(form, submitter) {
  const data = new FormData(form, submitter);
  const body = form.querySelector("input[type=file]") ? data : new URLSearchParams(data);
  const action = submitter?.getAttribute("formaction") ?? form.getAttribute("action");
  // A button with data-keep downloads what the result shows, so its progress appears beside it.
  const place = submitter?.hasAttribute("data-keep") ? submitter.parentElement : form;
  return follow(place, form.getAttribute("method") === "post" ? ask(action, { method: "POST", body }) : ask(`${action}?${body}`));
}

// The answer is one of {go}, {html}, {error, field, links} and {task, share}; or else it is a file.
async function follow(form, asked) {
  let answer = await asked;
  const bar = document.createElement("progress");
  while (answer.task) {
    if (answer.share) bar.value = answer.share;
    if (!bar.isConnected) {
      resultOf(form).replaceChildren(bar);
      bar.scrollIntoView({ block: "nearest" });
    }
    await pause(300);
    answer = await ask(answer.task);
  }
  if (answer.error) complain(form, answer.error, answer.field, answer.links);
  else if (answer.go) go(answer.go);
  else if (answer.caveat) resultOf(form).replaceChildren(Object.assign(document.createElement("p"), { className: "notice warn", textContent: answer.caveat }));
  else if (answer.saved) {
    resultOf(form).remove();
    form.querySelectorAll("[type=password]").forEach((field) => (field.value = ""));
  } else show(form, answer.html);
  return Boolean(answer.go);
}

function go(address) {
  const isHere = new URL(address, location).href.split("#")[0] === location.href.split("#")[0];
  location.assign(address);
  if (isHere && address.includes("#")) location.reload();
}

function show(form, html) {
  const result = resultOf(form);
  result.innerHTML = html;
  // What can be shown only once moves out of the way of the form's next answer.
  const once = result.querySelector("[data-once]");
  if (once) {
    form.after(once);
    form.reset();
  }
  (once ?? result).scrollIntoView({ block: once ? "center" : "nearest" });
}

// A form that stays on its page may have changed the lists marked data-list, so they are fetched again.
async function refreshLists() {
  const lists = [...document.querySelectorAll("[data-list]")];
  if (!lists.length) return;
  const reply = await fetch(location.href, { headers: BACKGROUND });
  const fresh = new DOMParser().parseFromString(await reply.text(), "text/html");
  for (const list of lists) {
    const inUse = list.querySelector("details[open] form"); // what is typed in a row's form must not be lost
    if (fresh.getElementById(list.id) && !inUse) list.replaceWith(fresh.getElementById(list.id));
  }
}

// The second click of a double click sends nothing, not even by a button that the first has brought up.
document.addEventListener("click", (event) => {
  if (event.detail > 1 && event.target.closest("form[method=post] button:not([type=button]), a[download]")) {
    event.preventDefault();
    event.stopImmediatePropagation();
  }
});

// Going back may bring a page as it was left, with its form still waiting for the next page.
addEventListener("pageshow", ({ persisted }) => persisted && document.querySelector("form[aria-busy]") && location.reload());

document.addEventListener("submit", async (event) => {
  const form = event.target;
  if (form.getAttribute("method") !== "post" && !event.submitter?.hasAttribute("data-download")) return;
  event.preventDefault();
  const question = event.submitter?.dataset.confirm ?? form.dataset.confirm;
  if (form.hasAttribute("aria-busy") || (question && !confirm(question))) return;
  form.querySelectorAll("[aria-invalid]").forEach((field) => field.removeAttribute("aria-invalid"));
  form.setAttribute("aria-busy", "true");
  const previewed = form.querySelector(".result [name=previewed]");
  const leaving = await send(form, event.submitter).catch(() => complain(form, document.body.dataset.unreachable));
  // A refusal keeps the preview's fingerprint, so that pressing the button again does not get round it.
  if (previewed && resultOf(form).querySelector(":scope > [data-refusal]")) resultOf(form).append(previewed);
  if (leaving) return; // it stays busy, however long the next page takes
  form.removeAttribute("aria-busy");
  if (event.submitter?.name !== "preview" && !form.closest("[data-list]")) await refreshLists().catch(() => {});
});

// A link to a file that takes long to make shows its progress, or its refusal, in its card.
document.addEventListener("click", async (event) => {
  const link = event.target.closest("a[download]");
  if (!link?.href.startsWith(location.origin)) return;
  event.preventDefault();
  if (link.hasAttribute("aria-busy")) return;
  const place = link.closest("td, .card, main");
  link.setAttribute("aria-busy", "true");
  await follow(place, ask(link.href)).catch(() => complain(place, document.body.dataset.unreachable));
  link.removeAttribute("aria-busy");
});

document.addEventListener("change", (event) => {
  if (event.target.closest("[data-submit-on-change]")) event.target.form?.requestSubmit();
});

// A preview must not outlast the input that it was made from.
document.addEventListener("input", ({ target, target: { form } }) => {
  if (form?.elements.preview && !target.closest(".result")) form.querySelector(":scope > .result")?.replaceChildren();
});

document.addEventListener("click", (event) => {
  const { language, toggle, back, print } = event.target.closest("button")?.dataset ?? {};
  if (language) {
    document.cookie = `cems_language=${language}; path=/; max-age=315360000; samesite=lax`;
    location.reload();
  }
  if (toggle) document.getElementById(toggle).classList.toggle("open");
  else if (!event.target.closest("#menu")) document.getElementById("menu")?.classList.remove("open");
  if (back !== undefined) history.back();
  if (print !== undefined) (document.getElementById(print)?.contentWindow ?? window).print();
});

// An element with data-live="URL" shows that fragment again, unless it is being used. All on a page change
// together, as often as the least data-seconds asks, so that they do not contradict each other.
async function fragmentOf(region) {
  const response = await fetch(region.dataset.live, { headers: BACKGROUND, signal: AbortSignal.timeout(6000) });
  if (response.status === 401) location.reload();
  if (!response.ok || !response.headers.get("content-type").includes("html")) throw new Error(response.status);
  return response.text();
}

async function keepLive(regions) {
  const lost = document.getElementById("lost");
  let heard = new Date();
  while (regions.length) {
    await pause(1000 * Math.min(...regions.map((region) => region.dataset.seconds ?? 2)));
    const fragments = await Promise.all(regions.map((region) => fragmentOf(region).catch(() => null)));
    regions.forEach((region, index) => {
      const inUse = region.querySelector("input:focus, select:focus, textarea:focus, [aria-busy], :active, .result .bad");
      region.classList.toggle("stale", fragments[index] === null);
      if (fragments[index] !== null && !inUse) region.innerHTML = fragments[index];
    });
    lost.hidden = !fragments.includes(null);
    if (lost.hidden) heard = new Date();
    lost.querySelector("span").textContent = `(${heard.toLocaleTimeString("en-GB", { timeZone: lost.dataset.zone })})`;
  }
}
keepLive([...document.querySelectorAll("[data-live]")]);

const said = document.cookie.match(/(?:^|; )cems_notice="?([^;"]+)/);
const notice = document.getElementById("notice");
if (said && notice) {
  notice.textContent = decodeURIComponent(said[1]);
  notice.hidden = false;
  document.cookie = "cems_notice=; path=/; max-age=0";
}
