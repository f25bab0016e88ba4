// Choosing another channel, test or checklist brings another form, and what was typed is carried over to it.
// The chooser is a filter form or a row of links, marked data-carry. The form is the page's one that posts.

const typed = new Map(); // by name, the fields as they were left: one that this form lacks may come back
const formOf = (page) => page.querySelector("main form[method=post]");
const named = (form, name) => [...form.querySelectorAll(`[name="${CSS.escape(name)}"]:not([type=hidden])`)];
let latest;

document.addEventListener("input", ({ target: { form, name } }) => {
  if (!name || form !== formOf(document)) return;
  // A paste fills a sheet's other columns too.
  const names = name.startsWith("cell.") ? [...form.querySelectorAll(".sheet tbody tr:first-child input")].map((each) => each.name) : [name];
  for (const each of names) typed.set(each, null);
});

function restore(form, name, fields) {
  const rows = form.querySelector(`.sheet tbody:has([name="${CSS.escape(name)}"])`);
  while (rows && rows.rows.length < fields.length) {
    rows.append(rows.rows[0].cloneNode(true));
    rows.lastChild.querySelectorAll("input").forEach((input) => (input.value = ""));
  }
  named(form, name).forEach((field, index) => {
    const old = fields[index];
    if (["checkbox", "radio"].includes(field.type)) field.checked = fields.some((each) => each.checked && each.value === field.value);
    else if (field.type === "file") field.files = old.files;
    else if (old && (!field.options || [...field.options].some((option) => option.value === old.value))) field.value = old.value;
    field.closest("details")?.setAttribute("open", "");
    if (field.options) field.dispatchEvent(new Event("change", { bubbles: true }));
  });
}

async function change(address) {
  const old = formOf(document);
  old.setAttribute("aria-busy", "true"); // it is of the earlier choice, so it must not be sent
  const asked = (latest = fetch(address).then((reply) => reply.text(), () => ""));
  const page = new DOMParser().parseFromString(await asked, "text/html");
  if (asked !== latest) return;
  if (!formOf(page) || page.querySelector("[name=csrf]")?.value !== old.elements.csrf.value) return location.assign(address);
  for (const name of typed.keys()) if (named(old, name).length) typed.set(name, named(old, name));
  const focused = document.activeElement.name;
  document.querySelector("main").replaceWith(page.querySelector("main"));
  history.replaceState(null, "", address);
  for (const [name, fields] of typed) if (fields) restore(formOf(document), name, fields);
  if (focused) document.querySelector(`[data-carry] [name="${CSS.escape(focused)}"]`)?.focus();
}

document.addEventListener("submit", (event) => {
  if (!event.target.matches("[data-carry]")) return;
  event.preventDefault();
  change(`${event.target.getAttribute("action")}?${new URLSearchParams(new FormData(event.target))}`);
});

document.addEventListener("click", (event) => {
  const link = event.target.closest("[data-carry] a");
  if (!link || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  change(link.href);
});
