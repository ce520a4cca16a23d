// Draws each chart when it first shows, and sorts and filters the tables.
const SYMBOLS = { o: "circle", s: "square", "^": "triangle-up", v: "triangle-down", D: "diamond", P: "cross",
  X: "x", "<": "triangle-left", ">": "triangle-right", p: "pentagon", h: "hexagon", "*": "star", _: "line-ew-open" };
const DASHES = { "-": "solid", "--": "dash", ":": "dot", "-.": "dashdot" };
// Plotly reads tags in its labels.
const plain = (text) => String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

function trace(plot, curve, backend, narrow) {
  const [colour, marker, hollow, dashes] = curve.look;
  const [across, along] = plot.style === "rows" ? "yx" : "xy";
  const place = (x) => typeof x !== "string" ? x : narrow ? plain(x).replace(/(.{14,}?) /g, "$1<br>") : plain(x);
  const column = (value) => curve.points.map(([x, y, low, high]) => value(x, y, low ?? y, high ?? y));
  return {
    name: plain(curve.label), orientation: across === "y" ? "h" : "v", cliponaxis: false,
    mode: { lines: "lines+markers", steps: "lines" }[plot.style] ?? "markers",
    ...(curve.tags.length && { mode: "lines+markers+text", text: curve.tags, textposition: across === "y" ? "top center" : "top right" }),
    visible: backend ? [backend, ""].includes(curve.backend) : !curve.minor || "legendonly",
    [across]: column(place), [along]: column((x, y) => y),
    [`error_${along}`]: { array: column((x, y, low, high) => high - y), arrayminus: column((x, y, low) => y - low),
      visible: curve.points.some((point) => point[2] !== null), color: colour, thickness: 1.3, width: 3 },
    hovertext: column((x, y, low, high) => `${plain(curve.label)}<br>${x === curve.label ? "" : `${plain(x)}: `}${y}${low < high ? ` [${low}, ${high}]` : ""}`),
    hoverinfo: "text", line: { color: colour, dash: DASHES[dashes], shape: plot.style === "steps" ? "hv" : "linear" },
    marker: { symbol: SYMBOLS[marker], size: 8, color: hollow ? "#fff" : colour, line: { color: colour, width: 1.6 } },
  };
}

function draw(figure, changed) {
  const form = figure.querySelector("form"), target = figure.querySelector(".plot");
  const plots = figure.plots ??= JSON.parse(figure.querySelector("script").textContent);
  const agrees = (plot) => plot.choice.reduce((sum, [name, value]) =>
    sum + (form.elements[name]?.value === value) * (name === changed ? 10 : 1), 0);
  const plot = plots.reduce((best, each) => agrees(each) > agrees(best) ? each : best);
  const backends = [...new Set(plot.curves.map((curve) => curve.backend).filter(Boolean))];
  const backend = backends.find((name) => name === form.elements.Backend?.value);
  // A selector offers what exists for the choices before it.
  const selectors = plot.choice.map(([name, value], at) => [name, value, plots
    .filter((each) => plot.choice.slice(0, at).every(([, earlier], i) => each.choice[i][1] === earlier))
    .map((each) => each.choice[at][1])]);
  if (backends.length > 1) selectors.push(["Backend", backend ?? "All", ["All", ...backends]]);
  form.replaceChildren(...selectors.filter(([, , options]) => new Set(options).size > 1).map(([name, value, options]) => {
    const label = document.createElement("label"), select = Object.assign(document.createElement("select"), { name });
    select.append(...[...new Set(options)].map((option) => new Option(option, option, false, option === value)));
    label.append(`${name} `, select);
    return label;
  }));
  form.elements[changed]?.focus();
  figure.querySelector("figcaption span").textContent = plot.note;

  const rows = plot.style === "rows", narrow = target.clientWidth < 520;
  const axis = (title, type) => ({ title: { text: plain(title), standoff: 6 }, type, automargin: true, zeroline: false,
    gridcolor: "#e6e6e6", exponentformat: "SI", minorloglabels: "complete" });
  const across = axis(plot.x_title, rows || plot.style === "dots" ? "category" : plot.log_x ? "log" : "linear");
  const along = { ...axis(plot.y_title, plot.log_y ? "log" : "linear"), ...(plot.limits && { range: plot.limits.map(Math.log10) }) };
  if (plot.style === "dots") across.categoryarray = plot.places.map(plain);
  if (plot.style === "lines" && plot.places.length < 10 && plot.places.every(Number.isInteger)) across.tickvals = plot.places;
  const level = rows ? { x0: plot.level, x1: plot.level, yref: "paper", y0: 0, y1: 1 } : { y0: plot.level, y1: plot.level, xref: "paper", x0: 0, x1: 1 };
  const height = rows ? 70 + (narrow ? 34 : 29) * plot.curves.length : 330 + (narrow ? 19 : 9) * plot.curves.length;
  target.style.height = `${height}px`;
  Plotly.react(target, plot.curves.map((curve) => trace(plot, curve, backend, narrow && rows)), {
    height, xaxis: rows ? along : across, yaxis: rows ? { ...across, range: [plot.curves.length - 0.5, -0.9] } : along,
    scattermode: plot.style === "dots" ? "group" : "overlay", scattergap: 0.4, showlegend: !rows, dragmode: narrow ? false : "zoom",
    legend: { orientation: "h", yref: "container", y: 0, yanchor: "bottom" }, margin: { l: 10, r: 15, t: 22, b: 10 },
    shapes: plot.level === null ? [] : [{ type: "line", line: { color: "#333", width: 1 }, ...level }],
    font: { family: "system-ui, sans-serif", size: narrow ? 11 : 13, color: "#1c1c1c" },
  }, { responsive: true, displaylogo: false, modeBarButtons: [["resetScale2d", "toImage"]] });
}

function drawVisible() {
  for (const figure of document.querySelectorAll("figure"))
    if (!figure.plots && figure.querySelector(".plot") && !figure.closest("details:not([open])")) draw(figure);
}

function sortBy(head) {
  const sign = head.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of head.parentNode.cells) other.removeAttribute("aria-sort");
  head.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const body = head.closest("table").tBodies[0], cell = (row) => row.cells[head.cellIndex];
  const byText = (a, b) => sign * cell(a).textContent.localeCompare(cell(b).textContent, "en", { numeric: true });
  const byNumber = (a, b) => {
    const x = cell(a).dataset.order, y = cell(b).dataset.order;
    // NA goes last in either direction.
    return x === undefined || y === undefined ? (x === undefined) - (y === undefined) : sign * (x - y);
  };
  body.append(...[...body.rows].sort(head.classList.contains("number") ? byNumber : byText));
}

function filterBy(input) {
  const words = input.value.toLowerCase().split(/\s+/);
  for (const row of input.parentNode.querySelector("tbody").rows) {
    const text = [...row.cells].slice(0, -1).map((cell) => cell.textContent).join(" ").toLowerCase();
    row.hidden = !words.every((word) => text.includes(word));
  }
}

document.addEventListener("click", ({ target }) => target.closest("th")?.querySelector("button") && sortBy(target.closest("th")));
document.addEventListener("input", ({ target }) => target.matches("input") && filterBy(target));
document.addEventListener("change", ({ target }) => target.matches("select") && draw(target.closest("figure"), target.name));
document.addEventListener("toggle", drawVisible, true);
drawVisible();
