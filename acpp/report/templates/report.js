// Filtering and sorting for the table of instances. The page is complete without it.
const body = document.querySelector("#instances tbody");
const headers = [...document.querySelectorAll("#instances th")];
const rows = [...body.rows].map((row) => ({ row, cells: [...row.cells].map((c) => c.textContent) }));
const filter = document.getElementById("filter");
const collator = new Intl.Collator("en", { numeric: true });

function show() {
  const wanted = filter.value.toLowerCase();
  const visible = rows.filter(({ cells }) => cells.join(" ").toLowerCase().includes(wanted));
  const fragment = document.createDocumentFragment();
  body.replaceChildren();
  for (const { row } of visible) fragment.append(row);
  body.append(fragment);
  document.getElementById("visible").textContent = visible.length;
}

// Cells without a number, such as "unsolved", sort after every time.
function amount(text) {
  const value = parseFloat(text.replace(/[>,]/g, ""));
  return Number.isNaN(value) ? Number.MAX_VALUE : value;
}

headers.forEach((header, column) => {
  const compare = header.classList.contains("n") ? (a, b) => amount(a) - amount(b) : collator.compare;
  header.addEventListener("click", () => {
    const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of headers) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    rows.sort((a, b) => sign * compare(a.cells[column], b.cells[column]));
    show();
  });
});
filter.addEventListener("input", show);
filter.hidden = false;
