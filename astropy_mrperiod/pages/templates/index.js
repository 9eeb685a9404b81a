{% include "selection.js" %}

const byId = (id) => document.getElementById(id), form = byId("controls");
let page = 0, chosen = [];
const choices = () => new URLSearchParams([...new FormData(form)].filter(([, value]) => value));

function card(row) {
  const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const link = make("a", {className: `card ${row.status}`, ...(row.page && {href: address(row, choices())})});
  link.append(make("b", {textContent: row.name}));
  if (row.picture) link.append(make("img", {src: row.picture, width: 280, height: 140, alt: "", loading: "lazy"}));
  if (row.period) link.append(make("span", {textContent: `${+row.period.toPrecision(7)} d, ${row.shape}`}));
  for (const text of [row.rank, row.flag.replaceAll(",", ", "), row.note]) link.append(make("span", {textContent: text, className: "note"}));
  return link;
}

function show(number) {
  chosen = selected(choices());
  page = Math.max(Math.min(number, Math.ceil(chosen.length / EACH) - 1), 0);
  const first = page * EACH, last = Math.min(first + EACH, chosen.length);
  byId("cards").replaceChildren(...chosen.slice(first, last).map(card));
  byId("count").textContent = last ? `Stars ${first + 1} to ${last} of ${chosen.length}` : "No star passes";
  byId("previous").disabled = !page;
  byId("next").disabled = last == chosen.length;
  history.replaceState(null, "", `#${choices()}&page=${page}`);
}

function restore() {
  const kept = new URLSearchParams(location.hash.slice(1));
  form.reset();
  for (const field of [...form.elements].filter((x) => kept.has(x.name))) {
    if (field.type == "checkbox") field.checked = true;
    else field.value = kept.get(field.name);
  }
  show(Math.floor(kept.get("page")) || 0);
}

form.oninput = () => show(0);
form.onsubmit = (event) => event.preventDefault();
byId("previous").onclick = () => show(page - 1);
byId("next").onclick = () => show(page + 1);
window.onpageshow = window.onhashchange = restore;
