(async () => {
  const byId = (id) => document.getElementById(id);
  const unpack = (text, kind = Float32Array) =>
    new kind(Uint8Array.from(atob(text), (x) => x.charCodeAt(0)).buffer);
  const data = JSON.parse(byId("data").textContent);
  const t = unpack(data.t, Float64Array), slow = unpack(data.slow), band = unpack(data.band, Uint8Array);
  const weights = unpack(data.weights), events = unpack(data.events);
  const [timeLabel, valueLabel, unit] = data.labels;
  const rows = [...document.querySelectorAll("#signals tbody tr")], boxes = [...document.querySelectorAll(".band")];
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
    // On a touch screen a swipe scrolls the page, until a tool is chosen.
    if (matchMedia("(pointer: coarse)").matches) {
      const {toolbar} = plots[name].get_model_by_name("plot");
      for (const tool of toolbar.tools) tool.active = false;
      toolbar.active_drag = null;  // only this tells Bokeh 3.10 to give the swipe back
    }
  }
  const part = (plot, name) => plots[plot].get_model_by_name(name);
  const draw = (plot, name, x, y) => { part(plot, name).data_source.data = {x, y}; };

  function drawBands(plot, x, y) {
    members.forEach((own, b) => {
      const points = shown(b) ? own : [];
      draw(plot, `band ${b}`, Float64Array.from(points, x), Float64Array.from(points, y));
    });
  }

  const visible = () => members.filter((_, b) => shown(b)).flat();
  const extent = (values) => values.reduce(([a, b], x) => [Math.min(a, x), Math.max(b, x)], [Infinity, -Infinity]);

  // Scale a plot to the well-measured points and to `wanted`, or to `wanted` alone if that is lost in them.
  function frame(plot, x, y, wanted = [], canCloseIn = false) {
    const points = visible(), sound = Float64Array.from(points.filter((i) => weights[i] > 0.04), y).sort();
    if (!sound.length) return draw(plot, "off scale", [], []);
    const quantile = (share) => sound[Math.floor(share * (sound.length - 1))];
    let [low, high] = extent(wanted), margin = 0.6 * (high - low);
    const close = canCloseIn && high > low && high - low < (quantile(0.84) - quantile(0.16)) / 2;
    if (!close) {
      [low, high] = extent([quantile(0.02), quantile(0.98), ...wanted]);
      [low, high] = extent([low, high, ...extent(sound.filter((v) => Math.abs(v - (low + high) / 2) <= 2 * (high - low)))]);
      margin = 0;
    }
    [low, high] = [low - margin, high + margin];
    draw(plot, "limits", [x(points[0]), x(points[0])], [low, high]);
    const off = close ? [] : points.filter((i) => y(i) < low || y(i) > high);
    draw(plot, "off scale", off.map(x), off.map((i) => y(i) < low ? low : high));
  }

  // A typed period is a number in the page's unit, or has one of the units that the command takes.
  const DAYS = {"s|sec(ond)?s?": 1 / 86400, "m|min(ute)?s?": 1 / 1440, "h|hrs?|hours?": 1 / 24, "d|days?": 1, "y|yrs?|years?": 365.25};
  // The box shows the digits that matter over the span, and stands for the exact period until it is edited.
  let folded = {};
  function typed() {
    if (byId("period").value === folded.text) return folded.period;
    const [, number, name] = byId("period").value.trim().toLowerCase().match(/^((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)\s*([a-z]*)$/) ?? [];
    const spelling = Object.keys(DAYS).find((x) => RegExp(`^(${x})$`).test(name));
    return name ? number * DAYS[spelling] / data.days : +number;
  }

  const hasSignal = (row) => rows[row].cells.length > 2;
  let view, values;

  function fold(period = typed()) {
    const valid = period > 0 && period < Infinity;
    const examples = data.days ? "0.73, 17.5h or 20min" : "0.73. These times have no unit";
    byId("refusal").textContent = valid ? "" : `That is no period, so the fold is unchanged. Type a number above zero, such as ${examples}.`;
    if (!valid) return;
    const digits = Math.min(Math.max(Math.ceil(Math.log10(t.at(-1) / period)) + 4, 7), 16);
    folded = {period, text: `${+period.toPrecision(digits)}`};
    byId("period").value = folded.text;
    // Another row's period, or twice or half of it, is folded with that row left in.
    const near = (x) => [1, 2, 0.5].some((k) => Math.abs(k / period - 1 / x.period) * t.at(-1) < 0.5);
    const other = data.views.findIndex((x, i) => hasSignal(i) && near(x));
    if (other >= 0 && !(hasSignal(data.views.indexOf(view)) && near(view))) return choose(other, period);
    const own = period == view.period, start = own ? view.start : -0.25;
    const phase = t.map((x) => {
      const since = x - view.epoch, cycles = since * (1 - view.rate * since / 2) / period;
      return cycles - Math.floor(cycles - start);
    });
    // Single events would spoil a row's own fold. At any other period, they may be what is looked for.
    const flat = byId("flat").checked, quiet = own && hasSignal(data.views.indexOf(view));
    const value = (i) => data.scale * (values[i] + (flat ? 0 : slow[i]) + (quiet ? 0 : events[i] ?? 0));
    drawBands("fold", (i) => phase[i], value);
    const narrow = own && view.duration ? 2 / view.duration : 0;
    const bins = Math.floor(Math.min(t.length / 10, Math.max(Math.sqrt(t.length) / 3 + 10, narrow), 400));
    const sums = new Array(bins).fill(0), totals = [...sums];
    for (const i of visible()) {
      const bin = Math.min(Math.floor((phase[i] - start) * bins), bins - 1);
      sums[bin] += weights[i] * value(i);
      totals[bin] += weights[i];
    }
    const means = sums.map((x, k) => bins < 10 || totals[k] < 1 ? NaN : x / totals[k]);
    draw("fold", "means", means.map((_, k) => (k + 0.5) / bins + start), means);
    const profile = own ? unpack(view.profile) : [], steps = profile.length - 1;
    const model = Array.from(profile, (_, k) => data.scale * profile[(k + Math.round((start + 1.5) * steps)) % steps]);
    draw("fold", "model", model.map((_, k) => k / steps + start), model);
    frame("fold", (i) => phase[i], value, [...model, ...means.filter(Number.isFinite)], bins >= 10);
    const range = part("fold", "plot").x_range;
    if (range.reset_start != start) range.setv({start, end: start + 1, reset_start: start, reset_end: start + 1});
    const removed = data.views.filter((x, i) => hasSignal(i) && x != view).map((x) => `the row at ${+x.period.toPrecision(6)} ${unit}`.trim());
    if (flat) removed.push("slow noise");
    if (quiet && events.length) removed.push("single events");
    byId("removed").textContent = `Removed: ${removed.join(", ") || "nothing"}.`;
    if (plots.spectrum) part("spectrum", "folded").location = period;
  }

  function choose(row, period) {
    view = data.views[row];
    values = unpack(view.values);
    Bokeh.index.find_one(part("fold", "plot")).reset();  // another row's zoom would show nothing
    rows.forEach((x, i) => x.classList.toggle("chosen", i == row));
    // Slow noise may be all that a period without a row amounts to.
    byId("flat").checked = hasSignal(row);
    if (view.spectrum) {
      const [periods, power, level, peaks, heights] = view.spectrum.map((x) => unpack(x, Float64Array));
      draw("spectrum", "power", periods, power);
      draw("spectrum", "level", periods, level);
      draw("spectrum", "peaks", peaks, heights);
    }
    fold(period || view.period || t.at(-1));
  }

  // A pixel of the spectrum can hold many peaks. A click takes a circled one, or the highest within a few.
  function foldAtPeak(period, across, down) {
    const {x_scale, y_scale} = Bokeh.index.find_one(part("spectrum", "plot")).frame;
    const nearby = (name) => {
      const {x, y} = part("spectrum", name).data_source.data;
      return Array.from(x, (p, i) => ({p, dx: x_scale.compute(p) - across, dy: y_scale.compute(y[i]) - down}))
        .filter(({dx}) => Math.abs(dx) < 6);
    };
    const away = ({dx, dy}) => Math.hypot(dx, dy), circled = nearby("peaks").sort((a, b) => away(a) - away(b));
    fold((circled[0] ?? nearby("power").sort((a, b) => a.dy - b.dy)[0])?.p ?? period);
  }

  const y = unpack(data.y);
  function drawCurve() {
    const time = (i) => data.first + t[i], value = (i) => data.level + data.scale * y[i];
    drawBands("curve", time, value);
    // An eclipse's points have like neighbours, and a wild point has none.
    const sound = visible().filter((i) => weights[i] > 0.04).sort((a, b) => a - b).map(value);
    const medians = sound.slice(2).map((x, i) => [x, sound[i], sound[i + 1]].sort((a, b) => a - b)[1]);
    frame("curve", time, value, medians.length ? extent(medians) : []);
  }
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
