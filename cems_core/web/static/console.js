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
  else if (answer.go) location.assign(answer.go);
  else if (answer.caveat) resultOf(form).replaceChildren(Object.assign(document.createElement("p"), { className: "notice warn", textContent: answer.caveat }));
  else if (answer.saved) resultOf(form).remove();
  else {
    resultOf(form).innerHTML = answer.html;
    resultOf(form).scrollIntoView({ block: "nearest" });
  }
  return Boolean(answer.go);
}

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
  if (leaving) await pause(1500); // a second click must not slip in before the next page
  form.removeAttribute("aria-busy");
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

// An element with data-live="URL" shows that fragment again every data-seconds, unless it is being used.
async function keepLive(region) {
  const lost = document.getElementById("lost");
  let heard = new Date();
  for (;;) {
    await pause(1000 * (region.dataset.seconds ?? 2));
    try {
      const response = await fetch(region.dataset.live, { headers: BACKGROUND, signal: AbortSignal.timeout(6000) });
      if (response.status === 401) return location.reload();
      if (!response.ok || !response.headers.get("content-type").includes("html")) throw new Error(response.status);
      const html = await response.text();
      if (!region.querySelector("input:focus, select:focus, textarea:focus, [aria-busy], :active, .result .bad")) region.innerHTML = html;
      heard = new Date();
      region.classList.remove("stale");
    } catch {
      region.classList.add("stale");
      lost.querySelector("span").textContent = `(${heard.toLocaleTimeString()})`;
    }
    lost.hidden = !document.querySelector(".stale");
  }
}
document.querySelectorAll("[data-live]").forEach(keepLive);

const said = document.cookie.match(/(?:^|; )cems_notice="?([^;"]+)/);
const notice = document.getElementById("notice");
if (said && notice) {
  notice.textContent = decodeURIComponent(said[1]);
  notice.hidden = false;
  document.cookie = "cems_notice=; path=/; max-age=0";
}
