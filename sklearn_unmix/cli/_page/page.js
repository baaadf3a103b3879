"use strict";
// The script of view.html. content.py describes the content, with its pictures and its probes.
// Text from the user's files enters the page only as text nodes, and never as markup.

// ---- The content, and small helpers ----

const ARRAYS = {
  uint8: Uint8Array, uint16: Uint16Array, int16: Int16Array, int32: Int32Array, float32: Float32Array,
};
const NO_DATA_COLOR = "#d9d9d9";
const $ = (id) => document.getElementById(id);

function decodeArray(key, value) {
  if (typeof value?.base64 !== "string") return value;
  const text = atob(value.base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new ARRAYS[value.dtype](bytes.buffer);
}

const content = JSON.parse($("content").textContent, decodeArray);
const { grid, probes, names, colors } = content;
const chart = probes.chart;
const nProbes = probes.places.length / 4;
const [height, width] = grid.shape; // of the pictures

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const rounded = (value, digits = 4) => (isNaN(value) ? "–" : `${+value.toPrecision(digits)}`);
const fixed = (share) => (isNaN(share) ? "–" : share.toFixed(3));
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const bytesOf = (color) => [1, 3, 5].map((at) => parseInt(color.slice(at, at + 2), 16));
const colorOf = (number) => colors[number % colors.length];
const classColor = (number) => colorOf(content.labels.firstColor + number);

// Return the row for one probe, from a table that has a row for each.
function rowOf(table, probe) {
  const size = table.length / nProbes;
  return Array.from(table.subarray(probe * size, (probe + 1) * size));
}

function element(tag, children = [], properties = {}) {
  const made = Object.assign(document.createElement(tag), properties);
  for (const child of children) made.append(child);
  return made;
}

function painted(tag, className, background) {
  const made = element(tag, [], { className });
  made.style.background = background;
  return made;
}

const named = (name, color) => element("span", [painted("span", "swatch", color), name]);
const radio = (name, checked, onchange) => element("input", [], { type: "radio", name, checked, onchange });
const headings = (texts) => element("tr", texts.map((text) => element("th", [text], { scope: "col" })));
const tableRow = (heading, ...cells) =>
  element("tr", [element("th", [heading], { scope: "row" }), ...cells.map((cell) => element("td", [cell]))]);

// ---- Pixels. One has a place (y, x) in the maps, and a row and a col in the full scene. ----

const keyOf = (pixel) => `${pixel.row},${pixel.col}`;
const cellOf = (pixel) => [Math.floor(pixel.y / grid.step), Math.floor(pixel.x / grid.step)];

function probePixel(probe) {
  const [y, x, row, col] = rowOf(probes.places, probe);
  return { y, x, row, col, probe };
}

// Return the probe that is nearest to a place in the maps, or with `first` 2 to a row and a column.
function nearestProbe(down, across, first = 0) {
  let nearest = null;
  let least = Infinity;
  for (let at = first; at < probes.places.length; at += 4) {
    const distance = (probes.places[at] - down) ** 2 + (probes.places[at + 1] - across) ** 2;
    if (distance < least) [nearest, least] = [(at - first) / 4, distance];
  }
  return nearest === null ? null : probePixel(nearest);
}

// Return the pixel that the pictures show in row i and column j, or null beside a swath.
function shownPixel(i, j) {
  const [y, x] = [i * grid.step, j * grid.step];
  const at = 2 * (i * width + j);
  const [down, across] = grid.swath ? grid.swath.subarray(at, at + 2) : [y, x];
  if (down < 0) return null;
  const pixel = { y, x, row: down + grid.origin[0], col: across + grid.origin[1] };
  const nearest = nearestProbe(y, x);
  return nearest && keyOf(nearest) === keyOf(pixel) ? { ...pixel, probe: nearest.probe } : pixel;
}

function mapCoordinates({ y, x }) {
  const [a, b, c, d, e, f] = grid.transform;
  const decimals = clamp(2 - Math.floor(Math.log10(Math.hypot(a, d))), 0, 12);
  const center = [a * (x + 0.5) + b * (y + 0.5) + c, d * (x + 0.5) + e * (y + 0.5) + f];
  return center.map((value) => +value.toFixed(decimals));
}

// ---- The map ----

const map = $("map");
const picture = element("canvas", [], { width, height });
const areas = element("canvas", [], { width, height }); // of labels that are too many to mark
// `left` and `top` are the picture's corner on the screen, and `center` is a place in the picture.
const view = { scale: 1, left: 0, top: 0, center: [0, 0], isWhole: true };
let selected = null; // the pixel that is inspected
let cursor = [height >> 1, width >> 1]; // where in the picture the arrow keys start

function showLayer(layer) {
  const { kind, pixels } = layer;
  const context = picture.getContext("2d");
  const image = context.createImageData(width, height);
  const palette = kind === "scale" ? content.scales[layer.scale] : colors.flatMap(bytesOf);
  const gray = bytesOf(NO_DATA_COLOR);
  for (let i = 0; i < width * height; i++) {
    const [source, at] = kind === "colors" ? [pixels, 3 * i] : [palette, 3 * pixels[i]];
    const isKnown = kind === "materials" ? pixels[i] >= 0 : pixels[kind === "colors" ? at : i] < 255;
    for (let c = 0; c < 3; c++) image.data[4 * i + c] = isKnown ? source[at + c] : gray[c];
    image.data[4 * i + 3] = 255;
  }
  context.putImageData(image, 0, 0);
  const hasGaps = pixels.includes(kind === "materials" ? -1 : 255);
  $("legend").replaceChildren(...legendOf(layer), hasGaps ? named(layer.gray ?? "no data", NO_DATA_COLOR) : "");
  map.setAttribute("aria-label", `Map: ${layer.name}`);
  drawMap();
}

function legendOf(layer) {
  if (layer.kind === "colors") {
    return ["red", "green", "blue"].map((color, i) => named(`${color}: ${layer.bands[i]}`, color));
  }
  if (layer.kind === "materials") {
    return [...new Set(layer.pixels)].filter((number) => number >= 0).sort((a, b) => a - b)
      .map((number) => named(names[number] ?? `${number}`, colorOf(number)));
  }
  const palette = content.scales[layer.scale];
  const stops = Array.from({ length: 16 }, (_, i) => 3 * Math.min(17 * i, 254))
    .map((at) => `rgb(${palette.subarray(at, at + 3).join()})`);
  const ticks = [layer.ends[0], layer.unit, layer.ends[1]];
  const text = element("p", ticks.map((tick) => element("span", [tick])));
  return [element("div", [painted("div", "", `linear-gradient(90deg, ${stops})`), text], { className: "scale" })];
}

function onScreen(pixel) {
  const [i, j] = cellOf(pixel);
  return [view.left + (j + 0.5) * view.scale, view.top + (i + 0.5) * view.scale];
}

function drawMap() {
  const ratio = window.devicePixelRatio;
  map.width = map.clientWidth * ratio;
  map.height = map.clientHeight * ratio;
  const context = map.getContext("2d");
  context.scale(ratio, ratio);
  context.imageSmoothingEnabled = view.scale * ratio < 1;
  context.drawImage(picture, view.left, view.top, width * view.scale, height * view.scale);

  // A mark is black and white, so that it shows on any color.
  function mark(pixel, least, isRound, fill) {
    const [x, y] = onScreen(pixel);
    const half = Math.max(view.scale / 2, least);
    if (pixel.y < 0 || Math.min(x, y, map.clientWidth - x, map.clientHeight - y) < -half) return;
    const path = new Path2D();
    if (isRound) path.arc(x, y, half, 0, 2 * Math.PI);
    else path.rect(x - half, y - half, 2 * half, 2 * half);
    for (const [strokeStyle, lineWidth] of [["#000", 3.5], ["#fff", 1.5]]) {
      Object.assign(context, { strokeStyle, lineWidth }).stroke(path);
    }
    if (fill) Object.assign(context, { fillStyle: fill }).fill(path);
  }
  if ($("show-marks").checked) {
    context.globalAlpha = 0.75;
    context.drawImage(areas, view.left, view.top, width * view.scale, height * view.scale);
    context.globalAlpha = 1;
    for (const label of labels.values()) {
      if (!label.isInArea) mark(label, 3, false, classColor(label.number));
    }
    for (const probe of content.suggested) mark(probePixel(probe), 6, true);
  }
  if (selected) mark(selected, 5, false);

  // Bars at the edges show which part of the picture is in sight.
  function bar(start, length, room) {
    return length <= room + 1 ? [0, 0] : [(-start / length) * room - 5, (room / length) * room + 10];
  }
  const [x, across] = bar(view.left, width * view.scale, map.clientWidth);
  const [y, down] = bar(view.top, height * view.scale, map.clientHeight);
  context.fillStyle = "#555";
  context.fillRect(x, map.clientHeight - 5, across, 5);
  context.fillRect(map.clientWidth - 5, y, 5, down);
}

// Move the picture, but never out of sight.
function place(left, top) {
  const margin = 40;
  view.left = clamp(left, margin - width * view.scale, map.clientWidth - margin);
  view.top = clamp(top, margin - height * view.scale, map.clientHeight - margin);
  view.center = [map.clientHeight / 2 - view.top, map.clientWidth / 2 - view.left].map((v) => v / view.scale);
  view.isWhole = false;
  drawMap();
}

const wholeScale = () => Math.min(map.clientWidth / width, map.clientHeight / height);

function centerOn(i, j, scale) {
  view.scale = scale;
  place(map.clientWidth / 2 - j * scale, map.clientHeight / 2 - i * scale);
}

function showAll() {
  centerOn(height / 2, width / 2, wholeScale());
  view.isWhole = true;
}

// Show the whole scene. A long strip would be a hairline, so show a part of that.
function showStart() {
  showAll();
  if (Math.min(height, width) * view.scale < 60) {
    centerOn(height / 2, width / 2, Math.min(160 / Math.min(height, width), 16));
  }
}

function isInSight([x, y]) {
  return Math.min(x, y, map.clientWidth - x, map.clientHeight - y) >= 0;
}

// Zoom around a point on the screen, which by default is the selected pixel.
function zoom(factor, point = selected && onScreen(selected)) {
  const [x, y] = point && isInSight(point) ? point : [map.clientWidth / 2, map.clientHeight / 2];
  const change = clamp(view.scale * factor, wholeScale() / 2, Math.max(64, wholeScale())) / view.scale;
  view.scale *= change;
  place(x - (x - view.left) * change, y - (y - view.top) * change);
}

// Select the pixel in row i and column j of the picture, or with `snaps` the nearest probe.
function pick(i, j, snaps) {
  cursor = [i, j];
  const pixel = shownPixel(i, j);
  const nearest = snaps && pixel && pixel.probe === undefined && nearestProbe(pixel.y, pixel.x);
  const isNear = nearest && cellOf(nearest).every((at, axis) => Math.abs(at - cursor[axis]) < grid.stride);
  select(isNear ? nearest : pixel, isNear ? " This is the nearest pixel whose values the page holds." : "");
}

function jumpTo(pixel, remark = "") {
  cursor = cellOf(pixel);
  select(pixel, remark);
  centerOn(cursor[0] + 0.5, cursor[1] + 0.5, Math.max(view.scale, 6));
}

function click(x, y) {
  const [i, j] = [y - view.top, x - view.left].map((length) => Math.floor(length / view.scale));
  if (i < 0 || j < 0 || i >= height || j >= width) return;
  pick(i, j, tool() === "inspect");
  if (tool() === "label") addLabel();
  if (tool() === "remove") removeLabelNear(x, y);
}

function listenToPointers() {
  const pointers = new Map();
  let travel = 0; // how far the pointer has moved while it was down
  map.onpointerdown = (event) => {
    if (event.button) return;
    map.setPointerCapture(event.pointerId);
    travel = pointers.size ? Infinity : 0;
    pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
  };
  map.onpointermove = ({ pointerId, offsetX: x, offsetY: y }) => {
    if (!pointers.has(pointerId)) return;
    const [oldX, oldY] = pointers.get(pointerId);
    const other = [...pointers].find(([id]) => id !== pointerId)?.[1];
    pointers.set(pointerId, [x, y]);
    travel += Math.hypot(x - oldX, y - oldY);
    if (other) {
      const distance = (a, b) => Math.hypot(a - other[0], b - other[1]) + 1;
      zoom(distance(x, y) / distance(oldX, oldY), other);
    } else if (travel > 6) {
      place(view.left + x - oldX, view.top + y - oldY);
    }
  };
  map.onpointerup = (event) => {
    if (pointers.delete(event.pointerId) && travel <= 6) click(event.offsetX, event.offsetY);
  };
  map.onpointercancel = (event) => pointers.delete(event.pointerId);
  map.addEventListener("wheel", (event) => {
    event.preventDefault();
    const distance = event.deltaY * (event.deltaMode ? 30 : 1); // in lines or in pixels
    zoom(Math.exp(-clamp(distance, -200, 200) / 400), [event.offsetX, event.offsetY]);
  }, { passive: false });
}

function listenToKeys() {
  function move(down, across, isFar) {
    const snaps = tool() === "inspect";
    const distance = (snaps ? grid.stride : 1) * (isFar ? 10 : 1);
    const i = clamp(cursor[0] + down * distance, 0, height - 1);
    const j = clamp(cursor[1] + across * distance, 0, width - 1);
    pick(i, j, snaps);
    const point = onScreen({ y: i * grid.step, x: j * grid.step });
    if (!isInSight(point)) centerOn(i + 0.5, j + 0.5, view.scale);
  }
  const actions = {
    ArrowUp: (event) => move(-1, 0, event.shiftKey),
    ArrowDown: (event) => move(1, 0, event.shiftKey),
    ArrowLeft: (event) => move(0, -1, event.shiftKey),
    ArrowRight: (event) => move(0, 1, event.shiftKey),
    "+": () => zoom(1.5),
    "=": () => zoom(1.5),
    "-": () => zoom(1 / 1.5),
    0: showAll,
    Enter: addLabel,
    " ": addLabel,
    Delete: () => removeLabel(selected),
    Backspace: () => removeLabel(selected),
  };
  map.onkeydown = (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || !actions[event.key]) return;
    event.preventDefault();
    actions[event.key](event);
  };
  document.onkeydown = (event) => {
    const isUndo = (event.ctrlKey || event.metaKey) && event.key === "z";
    if (isUndo && !event.target.matches("#class-name, [type=number]")) undo();
  };
}

// ---- The selected pixel ----

function select(pixel, remark = "") {
  selected = pixel;
  const isSkipped = content.suggested.includes(pixel?.probe) && isNaN(probes.values.labels[pixel.probe]);
  if (isSkipped) remark += " The map grid skips it, so its mark, x and y are those of a neighbor.";
  if (pixel && pixel.probe === undefined) remark += " The page holds no values for it.";
  $("position").textContent = describePosition(pixel) + remark;
  showValues(isSkipped ? undefined : pixel?.probe);
  drawChart();
  if (content.layers) drawMap();
}

function describePosition(pixel) {
  if (!pixel) return "There is no pixel here.";
  if (probes.names) return probes.names[pixel.probe];
  const position = `Row ${pixel.row}, column ${pixel.col}${grid.knowsRows ? "" : " of the maps"}.`;
  if (!grid.transform) return position;
  const [x, y] = mapCoordinates(pixel);
  return `${position} x ${x}, y ${y}${grid.crs && ` (${grid.crs})`}.`;
}

function showValues(probe) {
  const [head, body, foot] = $("values").children;
  for (const part of [head, body, foot]) part.replaceChildren();
  if (probe === undefined) return;
  const values = Object.entries(probes.values).map(([stem, table]) => [stem, rowOf(table, probe)]);
  const { abundances, uncertainty, labels: classes, confidence, residual } = Object.fromEntries(values);
  const addRow = (name, text) => foot.append(tableRow(name, text, ...(uncertainty ? ["", ""] : [""])));
  if (abundances) {
    const unit = content.unit + (uncertainty ? " ± uncertainty" : "");
    head.appendChild(headings(["material", unit])).lastChild.colSpan = uncertainty ? 3 : 2;
    const order = names.map((_, number) => number);
    // A long list scrolls, and must not hide the largest shares.
    if (names.length > 4) order.sort((a, b) => abundances[b] - abundances[a]);
    const most = Math.max(1, ...abundances);
    // Free amounts may have any size.
    const format = most < 1e4 && Math.max(...abundances) >= 0.01 ? fixed : rounded;
    for (const number of order) {
      const bar = painted("span", "bar", colorOf(number));
      bar.style.width = `${(100 * Math.max(abundances[number], 0)) / most || 0}%`;
      const deviation = uncertainty ? [`± ${format(uncertainty[number])}`] : [];
      const name = named(names[number], colorOf(number));
      body.append(tableRow(name, format(abundances[number]), ...deviation, bar));
    }
  }
  if (classes) {
    const [number] = classes;
    body.append(tableRow(isNaN(number) ? "no class" : named(names[number], colorOf(number)), "", ""));
  }
  if (confidence) addRow("confidence", fixed(confidence[0]));
  if (residual) addRow("RMS residual", rounded(residual[0]));
  if (chart?.misfits && !chart.isResidual) {
    addRow(`RMS of spectrum − ${chart.fitName}`, rounded(chart.misfits[probe]));
  }
}

// Return a probe's curve, from 16-bit steps or from the weights of a few spectra.
function unpack({ x, breaks, steps, scales, weights, basis }, probe) {
  if (steps) {
    const [low, size] = rowOf(scales, probe);
    return { x, breaks, y: rowOf(steps, probe).map((step) => (step < 65535 ? low + step * size : NaN)) };
  }
  const own = rowOf(weights, probe);
  const y = Array.from(x, (_, band) => own.reduce((sum, w, k) => sum + w * basis[k * x.length + band], 0));
  return { x, breaks, y };
}

function selectedCurves() {
  if (!chart || selected?.probe === undefined) return [];
  const curves = [{ name: "spectrum", style: "spectrum", ...unpack(chart.spectra, selected.probe) }];
  if (chart.fits) curves.push({ name: chart.fitName, style: "fit", ...unpack(chart.fits, selected.probe) });
  return curves.filter((curve) => curve.y.some(isFinite));
}

function ticksBetween(low, high, count, least = 0) {
  const rough = Math.max((high - low) / count, least);
  const step = [1, 2, 5, 10].map((m) => m * 10 ** Math.floor(Math.log10(rough))).find((s) => s >= rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
}

function drawChart() {
  const svg = $("chart");
  const curves = selectedCurves();
  svg.replaceChildren();
  $("caption").textContent = curves.length > 1 ? chart.caption ?? "" : "";
  listNumbers(curves);
  if (!chart) return;

  function add(tag, attributes, text = "") {
    const made = document.createElementNS(svg.namespaceURI, tag);
    for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
    made.textContent = text;
    svg.append(made);
  }
  const write = (text, x, y, anchor = "middle") => add("text", { x, y, "text-anchor": anchor }, text);
  const size = svg.getBoundingClientRect();
  const [left, right, top, bottom] = [50, size.width - 14, 22, size.height - 36];
  if (!curves.length) return write("no spectrum", size.width / 2, size.height / 2);

  function limits(values) {
    const [low, high] = [Math.min(...values), Math.max(...values)];
    const margin = 0.03 * (high - low || Math.abs(high) || 1);
    return [low - margin, high + margin];
  }
  const [x0, x1] = limits(curves.flatMap((curve) => [...curve.x]));
  const [y0, y1] = limits(curves.flatMap((curve) => curve.y.filter(isFinite)));
  const toX = (x) => left + ((x - x0) / (x1 - x0)) * (right - left);
  const toY = (y) => bottom - ((y - y0) / (y1 - y0)) * (bottom - top);
  const nTicks = (right - left) / (chart.bandNames ? 30 : 45);
  for (const x of ticksBetween(x0, x1, nTicks, chart.axis === "band" ? 1 : 0)) {
    add("path", { class: "grid", d: `M${toX(x)},${top}V${bottom}` });
    write(chart.bandNames?.[x - 1] ?? rounded(x, 6), toX(x), bottom + 15);
  }
  for (const y of ticksBetween(y0, y1, 6)) {
    add("path", { class: "grid", d: `M${left},${toY(y)}H${right}` });
    write(rounded(y, 5), left - 5, toY(y) + 4, "end");
  }
  write(chart.axis, (left + right) / 2, bottom + 31);
  write(chart.quantity, 0, 12, "start");
  curves.forEach(({ name, style, x, y, breaks }, number) => {
    const points = y.map((value, i) => (isFinite(value) ? `${toX(x[i])},${toY(value)}` : ""));
    const isJoined = (i) => points[i - 1] && !breaks.includes(i);
    const path = (joins) => points.map((point, i) => point && (joins(i) ? `L${point}` : `M${point}h0`));
    add("path", { class: style, d: path(isJoined).join("") });
    if (x.length <= 13) add("path", { class: `${style} dots`, d: path(() => false).join("") });
    const start = right - 180 + 100 * number;
    add("path", { class: style, d: `M${start},8h20` });
    write(name, start + 25, 12, "start");
  });
}

function listNumbers(curves) {
  const table = ({ name, x, y }) => element("table", [
    element("thead", [headings([chart.axis, name])]),
    element("tbody", y.map((value, i) => tableRow(rounded(x[i], 6), rounded(value)))),
  ]);
  $("numbers").lastElementChild.replaceChildren(...($("numbers").open ? curves.map(table) : []));
}

// ---- Labels ----

const classNames = content.labels.names;
const labels = new Map(); // each labeled pixel with its class's number, by its row and column
const changes = []; // for undoing: a key, and the label that it had before
let currentClass = 0;
let suggestion = -1;
let isSaved = true;

const tool = () => document.querySelector("[name=tool]:checked").value;
const tell = (text) => void ($("message").textContent = text);

function loadEarlierLabels() {
  const { items } = content.labels;
  const counts = classNames.map(() => 0);
  for (let at = 4; at < items.length; at += 5) counts[items[at]]++;
  for (let at = 0; at < items.length; at += 5) {
    const [y, x, row, col, number] = items.subarray(at, at + 5);
    labels.set(keyOf({ row, col }), { y, x, row, col, number, isInArea: counts[number] > 300 });
  }
  paintAreas();
}

// Areas are darker than their class, so that they also show on the map of the classes.
function paintAreas() {
  const context = areas.getContext("2d");
  const image = context.createImageData(width, height);
  const shades = classNames.map((_, number) => [...bytesOf(classColor(number)).map((v) => 0.65 * v), 255]);
  for (const label of labels.values()) {
    const [i, j] = cellOf(label);
    if (label.isInArea && i >= 0) image.data.set(shades[label.number], 4 * (i * width + j));
  }
  context.putImageData(image, 0, 0);
}

function setLabel(key, label) {
  const changesArea = label?.isInArea || labels.get(key)?.isInArea;
  if (label) labels.set(key, label);
  else labels.delete(key);
  if (changesArea) paintAreas();
  isSaved = false;
  showClasses();
  drawMap();
}

function changeLabel(pixel, label, verb) {
  changes.push([keyOf(pixel), labels.get(keyOf(pixel))]);
  setLabel(keyOf(pixel), label);
  tell(`Row ${pixel.row}, column ${pixel.col} ${verb}.`);
}

function hasData(pixel) {
  if (chart && pixel.probe !== undefined) return unpack(chart.spectra, pixel.probe).y.some(isFinite);
  const [{ kind, pixels }] = content.layers;
  const [i, j] = cellOf(pixel);
  return kind === "colors" ? pixels[3 * (i * width + j)] < 255 : pixels[i * width + j] >= 0;
}

function addLabel() {
  if ($("labeling").hidden) return;
  if (!classNames.length) {
    $("class-name").focus();
    return tell("Add a class first.");
  }
  if (!selected || !hasData(selected)) return tell("Choose a pixel that has data.");
  changeLabel(selected, { ...selected, number: currentClass }, `is ${classNames[currentClass]}`);
}

function removeLabel(pixel) {
  if (pixel && labels.has(keyOf(pixel))) changeLabel(pixel, null, "has no label now");
  else tell("There is no label here.");
}

function removeLabelNear(x, y) {
  let nearest = null;
  let least = Math.max(10, 0.75 * view.scale);
  for (const label of labels.values()) {
    const [across, down] = onScreen(label);
    const distance = Math.hypot(across - x, down - y);
    if (label.y >= 0 && distance < least) [nearest, least] = [label, distance];
  }
  removeLabel(nearest);
}

function undo() {
  if (!changes.length) return tell("There is nothing to undo.");
  setLabel(...changes.pop());
  tell("The last change is undone.");
}

function showClasses() {
  const counts = classNames.map(() => 0);
  for (const { number } of labels.values()) counts[number]++;
  $("classes").replaceChildren(...classNames.map((name, number) => element("label", [
    radio("class", number === currentClass, () => (currentClass = number)),
    " ",
    named(`${name} (${counts[number].toLocaleString("en")})`, classColor(number)),
  ])));
  $("undo").setAttribute("aria-disabled", !changes.length);
  $("download").setAttribute("aria-disabled", !labels.size);
  $("rename-class").setAttribute("aria-disabled", !classNames.length);
}

// Give the typed name to the class of this number, which may be a new one.
function nameClass(number) {
  const name = $("class-name").value.trim();
  if (!name) return tell("Type a name first.");
  // The command takes names that differ only in letter case or spaces for one class.
  const plain = (text) => text.normalize("NFKD").toLowerCase().replace(/\s+/g, " ");
  const twin = classNames.findIndex((other) => plain(other) === plain(name));
  const isNew = number === classNames.length;
  if (twin >= 0 && twin !== number && !isNew) return tell(`Another class is called ${name}.`);
  currentClass = twin >= 0 ? twin : number;
  if (twin < 0 || !isNew) classNames[number] = name;
  if (isNew) document.querySelector("[name=tool][value=label]").checked = true;
  else isSaved = false;
  $("class-name").value = "";
  showClasses();
  tell(isNew ? `Click pixels of ${classNames[currentClass]}.` : `The class is now called ${name}.`);
}

// Return a name as a cell. As in quote_name of io/_text/cells.py, it gets single quotes if a
// spreadsheet would take it for a formula, a number, a truth value, an amount of money or a date.
function quoteName(name) {
  const month = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(t|ch|il|e|y|ust|r?uary|t?ember|ober)?";
  const converted = `true|false|nan|na|n/a|null|none|[($€£].*\\d.*|${month}[-/ .]?\\d[-/ ,\\d]*`;
  const isRisky = /^[-−=+@'#.,\p{Nd}\s]|\s$/u.test(name) || new RegExp(`^(${converted})$`, "i").test(name);
  const cell = (isRisky ? `'${name}'` : name).replaceAll("\0", " ");
  return /[",;|\t\r\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell;
}

function download() {
  if (!labels.size) return tell("Label some pixels first.");
  const cells = classNames.map(quoteName);
  const position = (label) => (grid.knowsRows ? [label.row, label.col] : mapCoordinates(label));
  const lines = [...labels.values()].map((label) => `${cells[label.number]},${position(label)}\r\n`);
  const text = `name,${grid.knowsRows ? "row,col" : "x,y"}\r\n${lines.join("")}`;
  const mark = /[^\0-\x7f]/.test(text) ? "\ufeff" : ""; // Excel needs it to read UTF-8
  const href = URL.createObjectURL(new Blob([mark, text], { type: "text/csv" }));
  element("a", [], { href, download: "labels.csv" }).click();
  isSaved = true;
  tell(`The table has ${counted(labels.size, "labeled pixel")}.`);
}

function showSuggestion(change) {
  const count = content.suggested.length;
  suggestion = (Math.max(suggestion, -change) + change + count) % count;
  jumpTo(probePixel(content.suggested[suggestion]), ` Suggestion ${suggestion + 1} of ${count}.`);
}

// ---- The start ----

function startImage() {
  const groups = new Map();
  content.layers.forEach(({ name, group }, value) => {
    if (group && !groups.has(group)) {
      groups.set(group, $("layer").appendChild(element("optgroup", [], { label: group })));
    }
    (groups.get(group) ?? $("layer")).append(element("option", [name], { value }));
  });
  $("layer").onchange = () => showLayer(content.layers[$("layer").value]);
  $("layer").value = Math.max(0, content.layers.findIndex((layer) => layer.kind === "materials"));
  $("zoom-in").onclick = () => zoom(1.5);
  $("zoom-out").onclick = () => zoom(1 / 1.5);
  $("zoom-all").onclick = showAll;
  $("go").onsubmit = (event) => {
    event.preventDefault();
    const wanted = { row: $("go-row").valueAsNumber, col: $("go-col").valueAsNumber };
    const pixel = nearestProbe(wanted.row, wanted.col, 2);
    if (pixel) jumpTo(pixel, keyOf(pixel) === keyOf(wanted) ? "" : " This is the nearest pixel in the page.");
  };
  listenToPointers();
  listenToKeys();

  $("known-names").append(...names.map((value) => element("option", [], { value })));
  $("new-class").onsubmit = (event) => {
    event.preventDefault();
    nameClass(classNames.length);
  };
  $("rename-class").onclick = () => nameClass(currentClass);
  $("label-pixel").onclick = addLabel;
  $("show-marks").onchange = drawMap;
  $("undo").onclick = undo;
  $("download").onclick = download;
  $("suggestions").hidden = !content.suggested.length;
  $("suggestion-count").textContent = `${content.suggested.length} are circled.`;
  $("previous-suggestion").onclick = () => showSuggestion(-1);
  $("next-suggestion").onclick = () => showSuggestion(1);
  window.onbeforeunload = () => (isSaved ? undefined : true);
  $("labeling").hidden = !grid.knowsRows && !grid.transform; // a label would have no position
  loadEarlierLabels();
  showClasses();

  showLayer(content.layers[$("layer").value]);
  const middle = nearestProbe(grid.size[0] / 2, grid.size[1] / 2);
  if (middle) cursor = cellOf(middle);
  select(middle);
  showStart();
  new ResizeObserver(() => (view.isWhole ? showAll() : centerOn(...view.center, view.scale))).observe(map);
}

// A table of mixtures has no map. Each sample gets a bar of its shares.
function startTable() {
  for (const part of document.querySelectorAll(".image-only")) part.hidden = true;
  $("samples").hidden = false;
  $("viewer").setAttribute("aria-label", "Samples");
  $("pixel-heading").textContent = "Sample";
  const shares = probes.names.map((_, probe) => rowOf(probes.values.abundances, probe).map((v) => v || 0));
  const totals = shares.map((row) => row.reduce((sum, share) => sum + share));
  const most = content.unit.startsWith("amount") ? Math.max(...totals) || 1 : Math.max(1, ...totals);
  probes.names.forEach((name, probe) => {
    let end = 0;
    const stops = shares[probe].map((share, k) => `${colorOf(k)} 0 ${(end += (100 * share) / most)}%`);
    const bar = painted("span", "bar", `linear-gradient(90deg, ${stops}, transparent 0)`);
    const choice = radio("sample", probe === 0, () => select(probePixel(probe)));
    $("samples").append(element("label", [choice, element("span", [name]), bar]));
  });
  const scale = element("span", [`Each color is the ${content.unit}. A full bar is ${rounded(most, 3)}.`]);
  $("legend").append(...names.map((name, number) => named(name, colorOf(number))), scale);
  select(nProbes ? probePixel(0) : null);
}

function start() {
  const { title, command, estimator, notes, warnings, settings } = content;
  const size = probes.names ? counted(grid.size[0], "sample") : `${grid.size.map((n) => n.toLocaleString("en")).join(" × ")} pixels`;
  document.title = $("title").textContent = title;
  $("subtitle").textContent = `${command} with ${estimator}, ${size}.`;
  $("to-warnings").textContent = warnings.length ? `${counted(warnings.length, "warning")}, and the settings` : "Settings";
  $("marks").textContent = content.marks;
  $("notes").append(...notes.map((text) => element("li", [text])));
  $("warnings").append(...(warnings.length ? warnings : ["The run gave none."]).map((text) => element("li", [text])));
  $("settings").append(...settings.flatMap(([name, value]) => [element("dt", [name]), element("dd", [value])]));
  $("chart").toggleAttribute("hidden", !chart);
  $("numbers").hidden = !chart;
  $("numbers").ontoggle = drawChart;
  window.onresize = drawChart;
  if (probes.names) startTable();
  else startImage();
}

start();
