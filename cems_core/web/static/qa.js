// The sheet of a test: more rows, pasting a block of cells, and moving down with Enter.

// Another choice of channel replaces the sheet, so it is looked up each time.
const sheet = () => document.querySelector(".sheet tbody");
const on = (type, selector, handle) => document.addEventListener(type, (event) => event.target.closest(selector) && handle(event));

function rowAt(index) {
  const body = sheet();
  while (body.rows.length <= index) {
    const row = body.rows[0].cloneNode(true);
    row.querySelectorAll("input").forEach((input) => (input.value = ""));
    body.append(row);
  }
  return body.rows[index].querySelectorAll("input");
}

const placeOf = (input) => [input.closest("tr").sectionRowIndex, input.closest("td").cellIndex - 1];

on("click", "#add-row", () => rowAt(sheet().rows.length)[0].focus());

on("paste", ".sheet tbody", (event) => {
  const text = event.clipboardData.getData("text/plain").replace(/[\r\n]+$/, "");
  if (!/[\t\r\n]/.test(text)) return;
  event.preventDefault();
  const [top, left] = placeOf(event.target);
  const lines = text.split(/\r\n?|\n/).map((line) => line.split("\t"));
  if (lines.some((cells) => cells.slice(rowAt(0).length - left).some(Boolean))) return alert(sheet().dataset.tooWide);
  lines.forEach((cells, down) => {
    const inputs = [...rowAt(top + down)].slice(left, left + cells.length);
    inputs.forEach((input, across) => (input.value = cells[across].trim()));
  });
  event.target.dispatchEvent(new Event("input", { bubbles: true }));
});

on("keydown", ".sheet tbody", (event) => {
  if (event.key !== "Enter" || event.isComposing) return;
  event.preventDefault();
  const [row, column] = placeOf(event.target);
  rowAt(row + 1)[column].focus();
});

on("change", "[name=unit]", (event) => {
  const { symbol } = event.target.selectedOptions[0].dataset;
  document.querySelectorAll("[data-unit]").forEach((label) => (label.textContent = symbol));
});
