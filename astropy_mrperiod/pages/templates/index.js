const EACH = 60, byId = (id) => document.getElementById(id);
const stars = JSON.parse(byId("data").textContent), form = byId("controls"), names = new Intl.Collator("en", {numeric: true});
let page = 0, chosen = [];

function passes(row) {
  const flags = row.flag ? row.flag.split(",").map((x) => x.split("=")[0]) : row.period ? ["none"] : [];
  return row.name.toLowerCase().includes(form.star.value.toLowerCase())
    && (!form.low.value || (row.period && row.period >= +form.low.value))
    && (!form.high.value || (row.period && row.period <= +form.high.value))
    && (!form.shape.value || row.shape == form.shape.value)
    && (!form.status.value || row.status == form.status.value)
    && (!form.flag.value || flags.includes(form.flag.value));
}

// Each star is shown by the first of its rows that passes. Those with no value to sort by come last.
function select() {
  const key = form.order.value, sign = form.reverse.checked ? -1 : 1;
  const compare = (a, b) => typeof a == "string" ? names.compare(a, b) : a - b;
  chosen = stars.map((rows) => rows.find(passes)).filter(Boolean)
    .sort((a, b) => !a[key] - !b[key] || sign * compare(a[key], b[key]));
  show(0);
}

function card(row) {
  const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const link = make("a", {className: `card ${row.status}`, ...(row.page && {href: row.page})});
  link.append(make("b", {textContent: row.name}));
  if (row.picture) link.append(make("img", {src: row.picture, width: 280, height: 140, alt: "", loading: "lazy"}));
  if (row.period) link.append(make("span", {textContent: `${+row.period.toPrecision(7)} d, ${row.shape}`}));
  for (const text of [row.flag.replaceAll(",", ", "), row.note]) link.append(make("span", {textContent: text, className: "note"}));
  return link;
}

function show(number) {
  page = number;
  const first = page * EACH, last = Math.min(first + EACH, chosen.length);
  byId("cards").replaceChildren(...chosen.slice(first, last).map(card));
  byId("count").textContent = last ? `Stars ${first + 1} to ${last} of ${chosen.length}` : "No star passes";
  byId("previous").disabled = !page;
  byId("next").disabled = last == chosen.length;
}

form.oninput = select;
form.onsubmit = (event) => event.preventDefault();
byId("previous").onclick = () => show(page - 1);
byId("next").onclick = () => show(page + 1);
window.onpageshow = (event) => event.persisted || select();
