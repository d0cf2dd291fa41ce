"use strict";
const page = document.body.dataset;
const [search, mine, save, report] = ["search", "mine", "save", "status"].map((id) => document.getElementById(id));
const bare = (text) => text.normalize("NFD").replace(/[\u0300-\u036f\s_-]/g, "").toLowerCase();
const exams = [...document.querySelectorAll("tr[data-exam]")].map((row) => ({
  row,
  box: row.querySelector("input"),
  text: [...row.querySelectorAll(".code, .title, .rooms")].map((cell) => bare(cell.textContent)).join("\n"),
}));
const ticked = () => exams.filter((exam) => exam.box.checked);

function show() {
  const words = search.value.split(/\s+/).map(bare);
  let shown = 0;
  for (const { row, box, text } of exams) {
    row.hidden = !words.every((word) => text.includes(word)) || (mine.checked && !box.checked);
    shown += !row.hidden;
  }
  for (const day of document.querySelectorAll("section")) {
    day.hidden = !day.querySelector("tr[data-exam]:not([hidden])");
  }
  const count = ticked().length;
  report.textContent = `Showing ${shown} of ${exams.length}. ${count ? `${count} ticked.` : "Tick your exams."}`;
}

// Some browsers keep nothing for a page, which then works all the same.
function remember() {
  try {
    localStorage.setItem(page.calendar, JSON.stringify(ticked().map((exam) => exam.row.dataset.exam)));
  } catch {}
}
try {
  const kept = new Set(JSON.parse(localStorage.getItem(page.calendar)));
  for (const { row, box } of exams) box.checked = kept.has(row.dataset.exam);
} catch {}

search.addEventListener("input", show);
mine.addEventListener("change", () => {
  if (mine.checked) search.value = "";
  show();
});
document.querySelector("main").addEventListener("change", () => {
  remember();
  show();
  if (document.activeElement.closest("[hidden]")) mine.focus();
});
save.addEventListener("click", () => {
  const events = ticked().map((exam) => exam.row.dataset.event);
  if (!events.length) {
    report.textContent = "Tick your exams first.";
    return;
  }
  const text = [page.opening, ...events, page.closing].join("").replace(/\r?\n/g, "\r\n");
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type: "text/calendar;charset=utf-8" }));
  link.download = "my-exams.ics";
  link.click();
});
search.form.addEventListener("submit", (event) => event.preventDefault());
search.form.hidden = false;
document.body.classList.add("live");
show();
