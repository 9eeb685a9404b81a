(async () => {
  const byId = (id) => document.getElementById(id);
  const unpack = (text, kind = Float32Array) =>
    new kind(Uint8Array.from(atob(text), (x) => x.charCodeAt(0)).buffer);
  const data = JSON.parse(byId("data").textContent);
  const t = unpack(data.t, Float64Array), slow = unpack(data.slow), band = unpack(data.band, Uint8Array);
  const [timeLabel, valueLabel, unit] = data.labels;
  const rows = [...document.querySelectorAll("tbody tr")], boxes = [...document.querySelectorAll(".band")];
  const members = Array.from({length: boxes.length || 1}, (_, b) => [...t.keys()].filter((i) => band[i] == b));
  const shown = (b) => boxes[b]?.checked ?? true;

  const plots = {}, empty = {{ plots | tojson }};
  if (!data.views[0].spectrum) {
    byId("spectrum").remove();
    delete empty.spectrum;
  }
  for (const [name, item] of Object.entries(empty)) {
    await Bokeh.embed.embed_item(item, name);
    plots[name] = Bokeh.documents.at(-1);
  }
  const part = (plot, name) => plots[plot].get_model_by_name(name);
  const draw = (plot, name, x, y) => { part(plot, name).data_source.data = {x, y}; };

  function drawBands(plot, x, y) {
    members.forEach((own, b) => {
      const points = shown(b) ? own : [];
      draw(plot, `band ${b}`, Float64Array.from(points, x), Float64Array.from(points, y));
    });
  }

  // A typed period is a number in the page's unit, or has one of the units that the command takes.
  const DAYS = {"s|sec(ond)?s?": 1 / 86400, "m|min(ute)?s?": 1 / 1440, "h|hrs?|hours?": 1 / 24, "d|days?": 1, "y|yrs?|years?": 365.25};
  function typed() {
    const [, number, name] = byId("period").value.trim().toLowerCase().match(/^((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)\s*([a-z]*)$/) ?? [];
    const spelling = Object.keys(DAYS).find((x) => RegExp(`^(${x})$`).test(name));
    return name ? number * DAYS[spelling] / data.days : +number;
  }

  let view, values;

  function fold(period = typed()) {
    const valid = period > 0 && period < Infinity;
    const examples = data.days ? "0.73, 17.5h or 20min" : "0.73. These times have no unit";
    byId("refusal").textContent = valid ? "" : `That is no period, so the fold is unchanged. Type a number above zero, such as ${examples}.`;
    if (!valid) return;
    byId("period").value = period;
    const phase = t.map((x) => {
      const since = x - view.epoch, cycles = since * (1 - view.rate * since / 2) / period;
      return cycles - Math.floor(cycles + 0.25);
    });
    const flat = byId("flat").checked, value = (i) => data.scale * (values[i] + (flat ? 0 : slow[i]));
    drawBands("fold", (i) => phase[i], value);
    const bins = Math.min(Math.floor(t.length / 20), 200), sums = new Array(bins).fill(0), counts = [...sums];
    for (const i of members.filter((_, b) => shown(b)).flat()) {
      const bin = Math.floor((phase[i] + 0.25) * bins);
      sums[bin] += value(i);
      counts[bin]++;
    }
    draw("fold", "means", sums.map((_, k) => (k + 0.5) / bins - 0.25), sums.map((x, k) => bins < 10 ? NaN : x / counts[k]));
    if (plots.spectrum) part("spectrum", "folded").location = period;
  }

  function choose(row, period) {
    view = data.views[row];
    values = unpack(view.values);
    Bokeh.index.find_one(part("fold", "plot")).reset();  // another row's zoom would show nothing
    rows.forEach((x, i) => x.classList.toggle("chosen", i == row));
    // Slow noise may be all that a period without a row amounts to.
    byId("flat").checked = rows[row].cells.length > 2;
    if (view.spectrum) {
      const [periods, power, level, peaks, heights] = view.spectrum.map((x) => unpack(x, Float64Array));
      draw("spectrum", "power", periods, power);
      draw("spectrum", "level", periods, level);
      draw("spectrum", "peaks", peaks, heights);
    }
    fold(period || view.period || t.at(-1));
  }

  // A pixel of the spectrum can hold many peaks, so a click takes the highest within a few.
  function foldAtPeak(period, pixel) {
    const scale = Bokeh.index.find_one(part("spectrum", "plot")).frame.x_scale;
    fold(part("spectrum", "peaks").data_source.data.x.find((x) => Math.abs(scale.compute(x) - pixel) < 6) ?? period);
  }

  const y = unpack(data.y);
  const drawCurve = () => drawBands("curve", (i) => data.first + t[i], (i) => data.level + data.scale * y[i]);
  for (const name of ["curve", "fold"]) {
    const plot = part(name, "plot");
    plot.left[0].axis_label = valueLabel;
    plot.y_range.flipped = data.inverted;
    const size = Math.min(Math.max(150 / Math.sqrt(t.length), 1.5), 6);
    members.forEach((_, b) => part(name, `band ${b}`).glyph.setv({size, fill_alpha: 0.4 + size / 10}));
  }
  part("curve", "plot").below[0].axis_label = timeLabel;
  if (plots.spectrum) part("spectrum", "plot").below[0].axis_label = unit ? `Period [${unit}]` : "Period";
  rows.forEach((row, i) => { row.onclick = (event) => choose(i, +event.target.dataset.period); });
  byId("double").onclick = () => fold(2 * typed());
  byId("halve").onclick = () => fold(typed() / 2);
  byId("controls").onchange = byId("controls").onsubmit = (event) => {
    event.preventDefault();
    fold();
    if (boxes.includes(event.target)) drawCurve();
  };
  drawCurve();
  choose(+location.hash.slice(1) in rows ? +location.hash.slice(1) : 0);
  window.star = {foldAtPeak, part};
})();
