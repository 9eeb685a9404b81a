// A survey's stars, filtered and sorted. The choices are kept in the address, as URLSearchParams.
const EACH = 60, STARS = {{ stars | tojson }};

function passes(row, number, choices) {
  const {star, low, high, shape, status, flag, first} = Object.fromEntries(choices);
  const flags = row.flag ? ["any flag", ...row.flag.split(",").map((x) => x.split("=")[0])] : row.period ? ["none"] : [];
  return (!star || row.name.toLowerCase().includes(star.toLowerCase()))
    && (!low || (row.period && row.period >= +low))
    && (!high || (row.period && row.period <= +high))
    && (!shape || row.shape == shape)
    && (!status || row.status == status)
    && (!flag || flags.includes(flag))
    && !(first && number);
}

// Each star is shown by the first of its rows that passes. Those with no value to sort by come last.
function selected(choices) {
  const key = choices.get("order") ?? "name", sign = choices.has("reverse") ? -1 : 1;
  const names = new Intl.Collator("en", {numeric: true});
  const compare = (a, b) => typeof a == "string" ? names.compare(a, b) : a - b;
  return STARS.map((rows) => rows.find((row, i) => passes(row, i, choices))).filter(Boolean)
    .sort((a, b) => !a[key] - !b[key] || sign * compare(a[key], b[key]));
}

const address = (row, choices) => row.page.replace("#", `?${choices}#`);
