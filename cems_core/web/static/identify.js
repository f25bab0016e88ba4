// Filling a point from the reading that matches the display, on the wiring page or in a device's form.

const form = document.querySelector("form.wiring, form.setup");
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const nameFields = () => [...form.querySelectorAll('[name=point], [name^="set.points."][name$=":name"]')];
const nameField = (point) => nameFields().find((each) => each.value.trim() === point);

// A driver's built-in point has no row in a device's form until something in it is changed.
async function newRow(point) {
  form.querySelector('[data-add-row="set.points"]').click();
  while (form.querySelector("[data-drawing]")) await pause(20);
  return Object.assign(nameFields().at(-1), { value: point });
}

async function fill(point, values) {
  const named = nameField(point) ?? (await newRow(point));
  for (const [key, value] of Object.entries(values)) {
    const name = named.name === "point" ? key : named.name.replace(":name", `.${key}`);
    named.closest(".point, [data-row]").querySelector(`[name="${name}"]`).value = value;
  }
}

async function pick({ point, values, alike }) {
  const others = form.elements.everywhere.checked ? Object.entries(alike) : [];
  await fill(point, values);
  for (const [other, order] of others) {
    if (order !== values.order || nameField(other)) await fill(other, { order: values.order });
  }
  form.requestSubmit(form.querySelector("[name=test]"));
}

form.addEventListener("click", ({ target }) => {
  if (target.dataset.pick) pick(JSON.parse(target.dataset.pick));
  const { display } = form.elements;
  if (display && target.name === "doubtful" && !target.closest("#identify")) display.value = ""; // another point's
});

// A test's outcome must not outlast the settings that gave it.
form.addEventListener("input", ({ target }) => {
  if (!target.closest(".result")) form.querySelector(":scope > .result:has([data-tested])")?.replaceChildren();
});

form.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || event.target.name !== "display") return;
  event.preventDefault();
  form.requestSubmit(form.querySelector("#identify [name=doubtful]"));
});
