// A map as Plotly's traces and layout. A view is the list of the two or three axes that it shows.
"use strict";

const LETTERS = ["x", "y", "z"];

// Plotly reads its text as a kind of HTML.
function literal(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

function pick(values, rows) {
  return Float64Array.from(rows, (row) => values[row]);
}

function pointTrace(map, view, axes, rows, marker, more) {
  const solid = view.length === 3;
  const trace = { type: solid ? "scatter3d" : map.flatType, mode: "markers", hoverinfo: "none", showlegend: false };
  view.forEach((axis, place) => (trace[LETTERS[place]] = pick(axes[axis], rows)));
  return { ...trace, marker: solid ? markerInSpace(map, marker, more.meta === "plain") : marker, ...more };
}

function markerInSpace(map, marker, isOneColor) {
  // An orthographic scene draws a marker in proportion to its own height.
  const size = (marker.size * 250) / map.frame.height;
  // Tiny squares look like circles, for a fraction of the triangles.
  const symbol = marker.size < 3 ? "square" : marker.symbol;
  const outline = { color: "white", width: marker.size > 4 ? 1 : 0 };
  // See-through points ignore depth, so that colours at the back would paint over those in front.
  const opacity = marker.size < 4 && isOneColor ? 0.7 * marker.opacity : 1;
  return { ...marker, size, symbol, opacity, line: outline };
}

function objectTraces(map, view, column) {
  const [size, opacity] = map.dot;
  const dot = { size, opacity, line: { color: "white", width: size > 6 ? 0.8 : 0 } };
  const trace = (rows, marker, more) =>
    pointTrace(map, view, map.axes, rows, { ...dot, ...marker }, { customdata: rows, ...more });
  if (!column) return [trace(map.rows, { color: map.style.plain }, { meta: "plain" })];
  if (column.groups) {
    const traces = column.groups.map((group, place) => {
      const codes = new Set(group.codes);
      const rows = map.rows.filter((row) => codes.has(column.values[row]));
      const entry = { name: literal(shortened(group.name)), legendrank: place, meta: `${column.name}/${place}` };
      return trace(rows, { color: group.color, symbol: group.shape }, { ...entry, showlegend: true });
    });
    // Small groups go on top, or large ones would hide them.
    return traces.filter((each) => each.x.length).sort((a, b) => b.x.length - a.x.length);
  }
  const known = map.rows.filter((row) => !Number.isNaN(column.values[row]));
  const unknown = map.rows.filter((row) => Number.isNaN(column.values[row]));
  const colorbar = {
    title: { text: literal(shortened(column.name) + (column.unit && ` (${column.unit.trim()})`)), side: "right" },
    thickness: 11, len: 0.55, outlinewidth: 0, exponentformat: "power",
  };
  const [cmin, cmax] = column.range;
  const scale = { color: pick(column.values, known), colorscale: "Viridis", cmin, cmax, colorbar };
  return [trace(unknown, { color: map.style.faint }), trace(known, scale)].filter((each) => each.x.length);
}

function contextTraces(map, view) {
  const traces = [];
  const quiet = { hoverinfo: "skip" };
  if (map.backdrop) {
    const [size, opacity] = map.style.backdropDot;
    const rows = drawableRows(map.backdrop[0].length);
    traces.push(pointTrace(map, view, map.backdrop, rows, { size, opacity, color: map.style.faint }, quiet));
  }
  if (map.counterparts) {
    const ends = (axis) => map.rows.flatMap((row) => [map.axes[axis][row], map.counterparts[axis][row], NaN]);
    const line = { color: map.style.faint, width: view.length === 3 ? 2 : 1 };
    const links = pointTrace(map, view, map.axes, [], {}, { ...quiet, mode: "lines", line });
    view.forEach((axis, place) => (links[LETTERS[place]] = ends(axis)));
    const marker = { size: 0.7 * map.dot[0], opacity: map.dot[1], color: map.style.counterpart };
    traces.push(links, pointTrace(map, view, map.counterparts, map.rows, marker, quiet));
  }
  return traces;
}

function mapTraces(map, view, column, found) {
  const size = Math.max(map.dot[0], 5) + 7;
  const ring = { symbol: "circle-open", size, color: map.style.found, line: { width: 2, color: map.style.found } };
  const rings = pointTrace(map, view, map.axes, found, ring, { name: "found", hoverinfo: "skip" });
  return [...contextTraces(map, view), ...objectTraces(map, view, column), ...(found.length ? [rings] : [])];
}

// Padded ranges that hold all of `sets`, each a list of coordinates by axis.
function rangesAround(sets, view, padding, leastSpan = 0) {
  const bounds = view.map((axis) => {
    let [low, high] = [Infinity, -Infinity];
    for (const set of sets) for (const value of set[axis]) [low, high] = [Math.min(low, value), Math.max(high, value)];
    return [low, high];
  });
  const span = Math.max(leastSpan, ...bounds.map(([low, high]) => high - low)) || 1;
  return bounds.map(([low, high]) => {
    const half = Math.max(high - low, leastSpan, 0.1 * span) / 2 + padding * span;
    return [(low + high) / 2 - half, (low + high) / 2 + half];
  });
}

function mapLayout(map, view) {
  const sets = [map.axes, map.backdrop, map.counterparts].filter(Boolean);
  const axis = (place, range) => ({
    title: { text: `x${view[place] + 1}`, standoff: 4 },
    range, gridcolor: map.style.grid, zeroline: false, exponentformat: "power", minexponent: 4,
    tickfont: { size: 10.5 }, showspikes: false,
  });
  const legend = {
    itemsizing: "constant", y: 0.5, yanchor: "middle", font: { color: map.style.ink },
    borderwidth: 10, bordercolor: "white",
  };
  const common = { legend, hovermode: "closest" };
  if (view.length === 3) {
    const ranges = rangesAround(sets, view, 0.04);
    const spans = ranges.map(([low, high]) => high - low);
    const camera = { eye: { x: 1.1, y: -1.7, z: 0.8 }, projection: { type: "orthographic" } };
    const scene = { aspectmode: "manual", aspectratio: {}, camera, dragmode: "turntable" };
    const wall = { showbackground: true, backgroundcolor: "#f5f7f9", gridcolor: "#d5dae0", nticks: 7 };
    LETTERS.forEach((letter, place) => {
      scene[`${letter}axis`] = { ...axis(place, ranges[place]), ...wall };
      scene.aspectratio[letter] = (2.05 * spans[place]) / Math.hypot(...spans);
    });
    return { ...common, scene, margin: { l: 0, r: 0, t: 0, b: 0 } };
  }
  const flat = { ...common, dragmode: "pan", margin: { l: 60, r: 16, t: 16, b: 46 } };
  if (map.dim === 1) {
    const yaxis = { range: [-1.05, 1.05], visible: false, fixedrange: true };
    return { ...flat, xaxis: axis(0, rangesAround(sets, [0], 0.08)[0]), yaxis, margin: { ...flat.margin, l: 16 } };
  }
  const [across, up] = rangesAround(sets, view, map.rows.length > map.style.mostLabels ? 0.02 : 0.05);
  // Ticks as dense on one axis as on the other keep the grid square.
  const xaxis = { ...axis(0, across), nticks: Math.round((map.frame.width - 76) / 60) };
  const yaxis = { ...axis(1, up), nticks: Math.round((map.frame.height - 62) / 60), scaleanchor: "x" };
  return { ...flat, xaxis, yaxis };
}

// The size of the drawing area, and a function from a point's coordinates to its pixel there.
function projection(plot) {
  const { xaxis, yaxis, scene, _size: size } = plot._fullLayout;
  const share = (value, { range: [low, high] }) => (value - low) / (high - low);
  const frame = { width: size.w, height: size.h };
  if (!scene) return { frame, pixel: ([x, y]) => ({ x: size.w * share(x, xaxis), y: size.h * (1 - share(y, yaxis)) }) };
  const vector = (named) => LETTERS.map((letter) => named[letter]);
  const unit = (v) => v.map((value) => value / Math.hypot(...v));
  const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
  const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
  const centre = vector(scene.camera.center);
  const towardsEye = unit(vector(scene.camera.eye).map((value, place) => value - centre[place]));
  const right = unit(cross(vector(scene.camera.up), towardsEye));
  const up = cross(towardsEye, right);
  const pixel = (point) => {
    const inScene = LETTERS.map(
      (letter, place) => (share(point[place], scene[`${letter}axis`]) - 0.5) * scene.aspectratio[letter] - centre[place],
    );
    // An orthographic scene is two units high.
    return { x: (size.w + size.h * dot(inScene, right)) / 2, y: (size.h - size.h * dot(inScene, up)) / 2 };
  };
  return { frame, pixel };
}

// Where these rows are on the screen, or null if more than `most` of them are in sight.
function spotsInSight(map, view, plot, rows, most) {
  const { frame, pixel } = projection(plot);
  const spots = [];
  for (const row of rows) {
    const point = view.map((axis) => map.axes[axis][row]);
    const { x, y } = pixel(point);
    if (x > 0 && x < frame.width && y > 0 && y < frame.height) spots.push({ row, point, x, y });
    if (spots.length > most) return null;
  }
  return spots;
}

// Labels for the points found by a search and for the `others` in sight, if they are few.
function mapAnnotations(map, view, plot, found, others) {
  const { frame } = projection(plot);
  const inSight = (rows, most) =>
    (spotsInSight(map, view, plot, rows, most) ?? []).map((spot) => ({ ...spot, text: shortened(map.label(spot.row)) }));
  const wanted = inSight(found, map.style.mostLabels / 3);
  const isWanted = new Set(wanted.map((spot) => spot.row));
  const rest = inSight(others, map.style.mostLabels).filter((spot) => !isWanted.has(spot.row));
  const radius = map.dot[0] / 2 + (wanted.length ? 4 : 0.5);
  return placeLabels([...wanted, ...rest], frame, radius).map(({ row, point, text, dx, dy, leader }) => ({
    ...Object.fromEntries(point.map((value, place) => [LETTERS[place], value])),
    ...(leader ? { ax: dx, ay: dy, standoff: radius } : { xshift: dx, yshift: -dy }),
    text: literal(text), showarrow: leader, arrowhead: 0, arrowwidth: 0.7, arrowcolor: "#8a939e",
    xanchor: "center", yanchor: "middle", borderpad: 0,
    font: { size: LABEL_SIZE, color: isWanted.has(row) ? map.style.found : map.style.ink },
    bgcolor: isWanted.has(row) ? "rgba(255,255,255,0.9)" : "rgba(0,0,0,0)",
  }));
}
