// A star's page leads back to its place in the index, and to the stars on either side of it there.
(() => {
{% include "selection.js" %}

  const choices = new URLSearchParams(location.search), chosen = selected(choices);
  const own = `stars/${location.pathname.split("/").at(-1)}#`;
  const place = chosen.findIndex((row) => row.page?.startsWith(own));
  choices.set("page", Math.floor(Math.max(place, 0) / EACH));
  document.getElementById("all").href = `../index.html#${choices}`;
  const sides = [["previous", "ArrowLeft", chosen.slice(0, Math.max(place, 0)).reverse()], ["next", "ArrowRight", chosen.slice(place + 1)]];
  for (const [id, key, rows] of sides) {
    const link = document.getElementById(id), row = rows.find((x) => x.page);
    link.hidden = !row;
    if (!row) continue;
    link.href = `../${address(row, choices)}`;
    addEventListener("keydown", (event) => {
      const typing = event.target.matches("input") || event.altKey || event.ctrlKey || event.metaKey;
      if (event.key == key && !typing) link.click();
    });
  }
})();
