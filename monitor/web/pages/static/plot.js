// Draws one chart with uPlot, from what charts.py says of it, and reads out its values.

const FONT = 11;
const NEAR = 8; // pixels from the cursor, within which a mark or the end of a line is read out
const DOT_ROOM = 6; // pixels that each point needs, to be worth a dot of its own
const WHOLE_GAPS = 2; // uPlot's mode in which a gap spans the points that other layers have there
const LINES = {
  readings: { colour: "--reading", width: 1 },
  means: { colour: "--ink", width: 1.25 },
  trend: { colour: "--trend", width: 2 },
  forecast: { colour: "--tone", width: 2, dash: [5, 3] },
  expected: { colour: "--muted", width: 1.5, dash: [2, 2] },
  actual: { colour: "--ink", width: 1.5 },
};
const LEVELS = { limit: ["--ink", []], tolerance: ["--muted", [5, 4]], nominal: ["--faint", [1, 3]] };
// For each step between ticks, in seconds: the label, and what is added where a year or day begins.
const TICKS = [
  [365 * 86400, "{YYYY}", null, null],
  [28 * 86400, "{MMM}", "\n{YYYY}", null],
  [86400, "{D} {MMM}", "\n{YYYY}", null],
  [60, "{HH}:{mm}", "\n{D} {MMM}", "\n{D} {MMM}"],
  [1, "{HH}:{mm}:{ss}", "\n{D} {MMM}", "\n{D} {MMM}"],
  [0.001, ":{ss}.{fff}", "\n{HH}:{mm}", "\n{HH}:{mm}"],
].map(([step, label, year, day]) => [step, label, year, null, day, null, null, null, 1]);

const figure = new Intl.NumberFormat("en-GB", { maximumSignificantDigits: 5 }).format;
const tick = new Intl.NumberFormat("en-GB", { maximumSignificantDigits: 9 }).format;

export class Plot {
  constructor(element) {
    this.element = element;
    this.readout = element.appendChild(document.createElement("output"));
    this.resizing = new ResizeObserver(() => this.uplot?.setSize(this.size));
    this.resizing.observe(element);
  }

  // The same canvas is kept while it has the same layers, and so is the cursor on it.
  show(content) {
    this.content = content;
    const { layers } = content.chart;
    const tables = layers.map(({ time, value, band, low, high }) =>
      band ? [time, value, low, high] : [time, value],
    );
    tables.unshift([[content.start, content.end]]);
    const data = uPlot.join(tables, tables.map((table) => table.map(() => WHOLE_GAPS)));
    const kinds = layers.map((layer) => layer.kind).join();
    if (kinds === this.kinds) return this.uplot.setData(data);
    this.kinds = kinds;
    this.uplot?.destroy();
    this.uplot = new uPlot(this.options(), data, this.element);
  }

  destroy() {
    this.resizing.disconnect();
    this.uplot.destroy();
  }

  get size() {
    return { width: this.element.clientWidth, height: this.element.clientHeight };
  }

  // The time under the cursor, if there is one.
  get cursor() {
    const { left } = this.uplot.cursor;
    return left >= 0 ? this.uplot.posToVal(left, "x") : undefined;
  }

  // Moves the cursor to the next point or mark that is a pixel or more to one side.
  step(direction) {
    const { uplot, content } = this;
    const from = this.cursor === undefined ? uplot.over.clientWidth + 2 : uplot.cursor.left;
    const ahead = [...content.chart.layers.flatMap((layer) => layer.time), ...content.marks.map((mark) => mark.time)]
      .filter((time) => time >= content.start && time <= content.end)
      .map((time) => uplot.valToPos(time, "x"))
      .filter((left) => this.cursor === undefined || (left - from) * direction >= 1);
    if (!ahead.length) return;
    const back = this.cursor === undefined || direction < 0;
    uplot.setCursor({ left: back ? Math.max(...ahead) : Math.min(...ahead), top: 1 }, true, true);
  }

  colour(name) {
    const style = getComputedStyle(this.element);
    return style.getPropertyValue(name) || style.getPropertyValue("--muted");
  }

  options() {
    const series = [{}];
    const bands = [];
    for (const { kind, band } of this.content.chart.layers) {
      const { colour, width, dash } = LINES[kind];
      const stroke = () => this.colour(colour);
      const filter = (uplot, place) => (kind === "forecast" ? null : dots(uplot, place, kind));
      const points = { show: false, size: 4, width: 0, fill: stroke, filter };
      series.push({ stroke, width, dash: dash?.map((length) => length * uPlot.pxRatio), points });
      if (!band) continue;
      series.push(...[0, 1].map(() => ({ stroke: "transparent", points: { show: false } })));
      bands.push({ series: [series.length - 1, series.length - 2], fill: () => `${stroke()}30` });
    }
    const axis = { stroke: () => this.colour("--muted"), font: `${FONT}px system-ui, sans-serif`, ticks: { show: false }, gap: 4 };
    const grid = { stroke: () => this.colour("--sunk"), width: 1 };
    const values = (_, splits) => splits.map((value) => tick(value));
    const size = (_, labels) => Math.max(40, 10 + 6.5 * Math.max(0, ...(labels ?? []).map((label) => label.length)));
    return {
      ...this.size,
      series,
      bands,
      padding: [16, 18, 0, 0],
      legend: { show: false },
      tzDate: (time) => uPlot.tzDate(new Date(time * 1000), this.content.zone),
      cursor: { y: false, points: { show: false }, sync: { key: "asset" }, drag: { x: false, setScale: false }, bind: { dblclick: () => null, mousedown: () => null } },
      scales: {
        x: { range: () => [this.content.start, this.content.end] },
        y: { range: () => [this.content.chart.bottom, this.content.chart.top] },
      },
      axes: [
        { ...axis, grid, values: TICKS, space: 64, size: 36 },
        { ...axis, grid, values, size, space: 28 },
      ],
      hooks: {
        drawClear: [(uplot) => this.shadeFuture(uplot)],
        draw: [(uplot) => this.annotate(uplot)],
        setCursor: [(uplot) => this.readOut(uplot)],
      },
    };
  }

  shadeFuture(uplot) {
    const { ctx, bbox } = uplot;
    const left = Math.max(uplot.valToPos(this.content.now, "x", true), bbox.left);
    ctx.save();
    ctx.fillStyle = this.colour("--sunk");
    ctx.fillRect(left, bbox.top, Math.max(bbox.left + bbox.width - left, 0), bbox.height);
    ctx.restore();
  }

  // Levels, events and alarms, in CSS pixels from the corner of the plot.
  annotate(uplot) {
    const { ctx, bbox } = uplot;
    const { chart, marks, now, start, end } = this.content;
    const [width, height] = [bbox.width / uPlot.pxRatio, bbox.height / uPlot.pxRatio];
    const line = (colour, dash, ...ends) => {
      Object.assign(ctx, { strokeStyle: this.colour(colour), lineWidth: 1 });
      ctx.setLineDash(dash);
      ctx.stroke(new Path2D(`M${ends.map((end) => Math.round(end) + 0.5)}`));
    };
    const write = (text, x, y, textAlign) => {
      Object.assign(ctx, { textAlign, strokeStyle: this.colour("--card"), fillStyle: this.colour("--muted"), lineWidth: 3 });
      ctx.setLineDash([]);
      ctx.strokeText(text, x, y);
      ctx.fillText(text, x, y);
    };
    ctx.save();
    ctx.setTransform(uPlot.pxRatio, 0, 0, uPlot.pxRatio, bbox.left, bbox.top);
    Object.assign(ctx, { font: `${FONT}px system-ui, sans-serif`, textBaseline: "middle", lineJoin: "round" });
    for (const { time, kind } of marks) {
      const x = uplot.valToPos(time, "x");
      ctx.fillStyle = this.colour(kind === "event" ? "--ink" : `--${kind}`);
      if (kind === "event") line("--muted", [2, 2], x, -4, x, height);
      ctx.fill(new Path2D(kind === "event" ? `M${x} -13l5 5l-5 5l-5-5z` : `M${x} ${height - 10}l6 10h-12z`));
    }
    for (const { kind, value, text, below } of chart.levels) {
      const y = uplot.valToPos(value, "y");
      line(...LEVELS[kind], 0, y, width, y);
      write(text, 6, y + (below ? 9 : -7), "left");
    }
    if (start < now && now < end) write("now", uplot.valToPos(now, "x") + 4, 8, "left");
    ctx.restore();
  }

  readOut(uplot) {
    const { left } = uplot.cursor;
    if (!(left >= 0)) return void (this.readout.textContent = "");
    const { chart, marks, zone } = this.content;
    const away = (time) => Math.abs(uplot.valToPos(time, "x") - left);
    const found = chart.layers.flatMap((layer) => {
      const { time, value } = layer;
      const place = time.reduce((best, each, place) => (away(each) < away(time[best]) ? place : best), 0);
      const beyond = (place === 0 || place === time.length - 1) && away(time[place]) > NEAR;
      return beyond || value[place] === null ? [] : [{ ...layer, time: time[place], value: value[place] }];
    });
    const near = marks.filter((mark) => away(mark.time) <= NEAR);
    const [nearest] = [...found, ...near].map((each) => each.time).sort((a, b) => away(a) - away(b));
    const when = new Date(1000 * (nearest ?? uplot.posToVal(left, "x")));
    const text = [
      when.toLocaleString("en-GB", { timeZone: zone, dateStyle: "medium", timeStyle: "medium" }),
      ...found.map(({ name, value }) => `${name.split(/,| \(/)[0]} ${figure(value)} ${chart.unit}`.trim()),
      ...new Set(near.map((mark) => mark.text)),
    ].join(" · ");
    // Or a screen reader would say it again at each refresh.
    if (text !== this.readout.textContent) this.readout.textContent = text;
  }
}

// The points that get a dot: readings that are few, and any point that no line leads to.
function dots(uplot, place, kind) {
  const values = uplot.data[place];
  const own = [...values.keys()].filter((index) => values[index] !== undefined);
  const few = kind === "readings" && own.length * DOT_ROOM < uplot.bbox.width / uPlot.pxRatio;
  const held = (index) => typeof values[index] === "number";
  return own.filter((index, order) => held(index) && (few || !(held(own[order - 1]) || held(own[order + 1]))));
}
