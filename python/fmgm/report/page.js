"use strict";

const collator = new Intl.Collator("en", { numeric: true });

function compareCells(first, second, numeric) {
  if (!numeric) return collator.compare(first.textContent, second.textContent);
  return Number(first.dataset.value ?? Infinity) - Number(second.dataset.value ?? Infinity) || 0;
}

for (const box of document.querySelectorAll(".table")) {
  const body = box.querySelector("tbody");
  const headings = [...box.querySelectorAll("th")];
  const input = box.querySelector("input");
  const rows = [...body.rows].map((element) => ({
    element,
    text: [...element.cells].map((cell) => cell.textContent).join("\n").toLowerCase(),
  }));

  // A row must hold every word of the search.
  const show = () => {
    const words = (input?.value ?? "").toLowerCase().split(/\s+/);
    const found = rows.filter((row) => words.every((word) => row.text.includes(word)));
    body.replaceChildren(...found.map((row) => row.element));
    if (input) box.querySelector("output").textContent = `${found.length} of ${rows.length} rows`;
  };

  headings.forEach((heading, column) => {
    heading.addEventListener("click", () => {
      const direction = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      const numeric = heading.classList.contains("number");
      for (const other of headings) other.removeAttribute("aria-sort");
      heading.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
      rows.sort(
        (a, b) => direction * compareCells(a.element.cells[column], b.element.cells[column], numeric),
      );
      show();
    });
  });

  if (input) {
    input.parentElement.hidden = false;
    input.addEventListener("input", show);
  }
}
