// The rows of a device's register map.

import "./identify.js";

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

document.addEventListener("click", ({ target }) => {
  const row = target.closest(".point");
  if (target.matches("[data-add]")) add(target.previousElementSibling);
  if (row && target.matches("[data-remove]")) outdate();
  if (row && target.matches("[data-remove]")) row.remove();
  if (row && target.name === "doubtful") target.value = cell(row, "point").value.trim() || "?";
});

// A difference must not outlast its input, nor answers the table that raised their questions.
document.addEventListener("input", ({ target }) => {
  if (!target.closest(".result")) target.form?.querySelector(":scope > .result")?.replaceChildren();
});
