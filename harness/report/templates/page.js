"use strict";

const collator = new Intl.Collator("en", { numeric: true });

function sortBy(table, heading) {
  const descending = heading.getAttribute("aria-sort") === "ascending";
  const sign = descending ? -1 : 1;
  const numeric = heading.classList.contains("n");
  const rows = [...table.tBodies[0].rows].sort((first, second) => {
    const [a, b] = [first, second].map((row) => row.cells[heading.cellIndex]);
    if (!numeric) return sign * collator.compare(a.textContent, b.textContent);
    const [x, y] = [a, b].map((cell) => Number(cell.dataset.v));
    // Cells without a number stay at the bottom either way.
    return isNaN(x) || isNaN(y) ? isNaN(x) - isNaN(y) : sign * (x - y);
  });
  for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", descending ? "descending" : "ascending");
  table.tBodies[0].append(...rows);
}

// Without commas, so that 1024 finds 1,024.
const searchable = (text) => text.toLowerCase().replaceAll(",", "");

// A number, such as 1024 or 2^10, must equal n. In a table without n, it may equal any cell.
// Another word must equal a whole cell if any cell equals it, so that "star" omits "log-star".
function matcher(word, rows, nColumn) {
  const texts = (row) => [...row.cells].map((cell) => searchable(cell.textContent));
  const power = word.match(/^2\^(\d+)$/);
  const number = power ? 2 ** power[1] : Number(word);
  if (!isNaN(number)) {
    const cells = (row) => (nColumn < 0 ? [...row.cells] : [row.cells[nColumn]]);
    return (row) => cells(row).some((cell) => Number(cell.dataset.v) === number);
  }
  const isWholeCell = (row) => texts(row).some((text) => text.replace(/[*†]+$/, "") === word);
  if (rows.some(isWholeCell)) return isWholeCell;
  return (row) => texts(row).some((text) => text.includes(word));
}

function filter(table, query, count) {
  const words = searchable(query).split(/\s+/).filter(Boolean);
  const rows = [...table.tBodies[0].rows];
  const nColumn = [...table.tHead.rows[0].cells].findIndex((cell) => cell.textContent === "n");
  const matchers = words.map((word) => matcher(word, rows, nColumn));
  for (const row of rows) row.hidden = !matchers.every((matches) => matches(row));
  const shown = rows.filter((row) => !row.hidden).length;
  count.value = words.length ? `${shown} of ${rows.length} rows` : "";
}

for (const block of document.querySelectorAll(".table")) {
  const table = block.querySelector("table");
  for (const heading of table.tHead.rows[0].cells) {
    heading.addEventListener("click", () => sortBy(table, heading));
  }
  block.querySelector("input")?.addEventListener("input", (event) => {
    filter(table, event.target.value, block.querySelector("output"));
  });
}

// A link to a folded part opens it, and so does printing.
function openTarget(hash) {
  document.getElementById(hash.slice(1))?.closest("details")?.setAttribute("open", "");
}
for (const link of document.querySelectorAll("nav a")) {
  link.addEventListener("click", () => openTarget(link.hash));
}
openTarget(location.hash);
addEventListener("beforeprint", () => {
  const folded = document.querySelectorAll("details:not([open])");
  const show = (isOpen) => folded.forEach((details) => (details.open = isOpen));
  show(true);
  addEventListener("afterprint", () => show(false), { once: true });
});
