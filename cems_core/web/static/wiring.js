// The rows of a device's register map, and filling one from the reading that matches the display.

const form = document.querySelector("form.wiring");
const rows = () => [...form.querySelectorAll("#points .point")];
const cell = (row, name) => row.querySelector(`[name=${name}]`);
const outdate = () => form.querySelector(":scope > .result")?.replaceChildren();

function add(template) {
  if (template.closest("#paste")) {
    rows().filter((row) => !cell(row, "point").value && !cell(row, "address").value).forEach((row) => row.remove());
    document.getElementById("paste").open = false;
  }
  for (const row of template.content.cloneNode(true).querySelectorAll(".point")) {
    const name = cell(row, "point").value;
    const namesake = name && rows().find((each) => cell(each, "point").value === name);
    if (namesake && cell(namesake, "point").readOnly) {
      cell(row, "point").readOnly = true;
      row.querySelector("[data-remove]").remove();
    }
    if (namesake) namesake.replaceWith(row);
    else document.getElementById("points").append(row);
  }
  outdate();
}

function pick(name, reading) {
  for (const row of rows()) {
    if (cell(row, "point").value.trim() === name) {
      for (const [key, value] of Object.entries(reading)) cell(row, key).value = value;
    } else if (form.elements.everywhere.checked && cell(row, "type").value === reading.type) {
      cell(row, "order").value = reading.order;
    }
  }
  form.requestSubmit(form.querySelector("[name=test]"));
}

document.addEventListener("click", ({ target }) => {
  const row = target.closest(".point");
  if (target.matches("[data-add]")) add(target.previousElementSibling);
  if (target.matches("[data-pick]")) pick(target.dataset.point, JSON.parse(target.dataset.pick));
  if (row && target.matches("[data-remove], [name=doubtful]")) outdate(); // with it goes another point's display
  if (row && target.matches("[data-remove]")) row.remove();
  if (row && target.name === "doubtful") target.value = cell(row, "point").value.trim() || "?";
});

// Readings must not outlast the settings that gave them, nor answers the table that raised their questions.
document.addEventListener("input", ({ target }) => {
  if (!target.closest(".result")) target.form?.querySelector(":scope > .result")?.replaceChildren();
});

form.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || event.target.name !== "display") return;
  event.preventDefault();
  form.requestSubmit(form.querySelector("#identify [name=doubtful]"));
});
