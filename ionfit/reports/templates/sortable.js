const table = document.querySelector("table.sortable");
const headers = [...table.tHead.rows[table.tHead.rows.length - 1].cells];
const rows = [...table.tBodies[0].rows];
headers.forEach((header, column) => {
  header.querySelector("button").addEventListener("click", () => {
    const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    headers.forEach((each) => each.removeAttribute("aria-sort"));
    header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const key = (row) => row.cells[column].dataset.key;
    const isText = header.classList.contains("text");
    const compare = (a, b) => (isText ? key(a).localeCompare(key(b), "en") : key(a) - key(b));
    const sorted = rows.filter(key).sort((a, b) => sign * compare(a, b));
    table.tBodies[0].append(...sorted, ...rows.filter((row) => !key(row)));
  });
});
