// The figure is an image, so nothing in it can run. Places are shares of its width and its height.
omnigls.figure = (() => {
  const NEAR = 12, DRAGGED = 6; // pixels
  const SETTLED = 150; // ms after which a new size counts
  let canvas, image, rings, tip, band;
  let picture = null, active = null, press = null, ringed = null;

  const part = (tag, className) => canvas.appendChild(Object.assign(document.createElement(tag), { className }));
  const percent = (share) => `${100 * share}%`;

  function placeOf(event) {
    const box = canvas.getBoundingClientRect();
    return [(event.clientX - box.left) / box.width, (event.clientY - box.top) / box.height];
  }

  const apart = ([x, y], [u, v]) => Math.hypot((x - u) * canvas.clientWidth, (y - v) * canvas.clientHeight);

  function nearest(place) {
    const [width, height] = [canvas.clientWidth, canvas.clientHeight];
    let best = null, least = NEAR;
    for (const mark of picture?.marks ?? []) {
      const distance = Math.hypot((mark[0] - place[0]) * width, (mark[1] - place[1]) * height);
      if (distance < least) [best, least] = [mark, distance];
    }
    return best;
  }

  function highlight(key) {
    ringed = key;
    const marks = key ? (picture?.marks ?? []).filter((mark) => mark[2] === key) : [];
    rings?.replaceChildren(
      ...marks.map(([x, y]) => {
        const ring = document.createElement("span");
        Object.assign(ring.style, { left: percent(x), top: percent(y) });
        return ring;
      }),
    );
  }

  function activate(mark) {
    if (mark === active) return;
    active = mark;
    highlight(mark?.[2]);
    omnigls.table.point(mark?.[2]);
    canvas.classList.toggle("on-point", Boolean(mark));
    tip.textContent = mark ? omnigls.table.nameOf(mark[2]) : "";
    if (mark) Object.assign(tip.style, { left: percent(Math.min(Math.max(mark[0], 0.15), 0.85)), top: percent(mark[1]) });
  }

  const panelAt = ([x, y]) => picture.axes.findIndex(({ box }) => x >= box[0] && x <= box[2] && y >= box[1] && y <= box[3]);

  function zoom(panel, one, other) {
    const { box, x, y, zooms } = picture.axes[panel] ?? {};
    if (!zooms) return;
    const across = (share) => x[0] + ((share - box[0]) / (box[2] - box[0])) * (x[1] - x[0]);
    const up = (share) => y[0] + ((box[3] - share) / (box[3] - box[1])) * (y[1] - y[0]);
    const [left, right] = [Math.min(one[0], other[0]), Math.max(one[0], other[0])].map(across);
    const [bottom, top] = [Math.max(one[1], other[1]), Math.min(one[1], other[1])].map(up);
    if (left !== right && bottom !== top) emitEvent("zoom", [panel, [left, right], [bottom, top]]);
  }

  function onMove(event) {
    const place = placeOf(event);
    if (!press || apart(press, place) < DRAGGED) return activate(nearest(place));
    activate(null);
    const [x, y] = [0, 1].map((k) => Math.min(press[k], place[k]));
    const [width, height] = [0, 1].map((k) => percent(Math.abs(press[k] - place[k])));
    Object.assign(band.style, { display: "block", left: percent(x), top: percent(y), width, height });
  }

  function onRelease(event) {
    const [from, to] = [press, placeOf(event)];
    press = null;
    band.style.display = "none";
    if (!from || !picture) return;
    if (apart(from, to) >= DRAGGED) return zoom(panelAt([(from[0] + to[0]) / 2, (from[1] + to[1]) / 2]), from, to);
    const mark = nearest(from);
    if (mark) emitEvent("toggle", mark[2]);
  }

  function onKey(event) {
    if (!picture || event.ctrlKey || event.metaKey) return;
    const seen = new Set();
    const marks = picture.marks.filter(([, , key]) => !seen.has(key) && seen.add(key)).sort((a, b) => a[0] - b[0]);
    const step = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 }[event.key];
    const factor = { "+": 0.5, "=": 0.5, "-": 2 }[event.key];
    if (step && marks.length) {
      const cursor = active ? marks.findIndex((mark) => mark[2] === active[2]) + step : 0;
      activate(marks[(cursor + marks.length) % marks.length]);
    } else if (factor) {
      const panel = active ? Math.max(panelAt(active), 0) : 0, { box } = picture.axes[panel];
      const middle = active ?? [(box[0] + box[2]) / 2, (box[1] + box[3]) / 2];
      const corner = (side) => [0, 1].map((k) => middle[k] + (side * factor * (box[k + 2] - box[k])) / 2);
      zoom(panel, corner(-1), corner(1));
    } else if (event.key === "0") emitEvent("zoom", null);
    else if (["Enter", " "].includes(event.key) && active) emitEvent("toggle", active[2]);
    else return;
    event.preventDefault();
  }

  return {
    highlight,
    marks: () => picture?.marks ?? [],

    start() {
      canvas = document.querySelector(".canvas");
      if (!canvas) return setTimeout(omnigls.figure.start, 10);
      [image, rings, band, tip] = [part("img", "picture"), part("div", "rings"), part("div", "band"), part("div", "tip")];
      Object.assign(image, { alt: "", draggable: false });
      tip.role = "status";
      canvas.onpointerdown = (event) => {
        if (event.button) return;
        press = placeOf(event);
        canvas.setPointerCapture(event.pointerId);
      };
      Object.assign(canvas, { onpointermove: onMove, onpointerup: onRelease, onkeydown: onKey });
      canvas.onpointerleave = canvas.onblur = () => activate(null);
      let timer;
      new ResizeObserver(() => {
        const wait = timer === undefined ? 0 : SETTLED;
        clearTimeout(timer);
        omnigls.isResizing = true;
        omnigls.working();
        timer = setTimeout(() => {
          omnigls.isResizing = false;
          emitEvent("size", canvas.clientWidth, canvas.clientHeight, devicePixelRatio);
        }, wait);
      }).observe(canvas);
    },

    show(given) {
      const [key, panel] = active && picture ? [active[2], panelAt(active)] : [];
      picture = given;
      image.hidden = !given;
      if (given) image.src = `data:image/png;base64,${given.png}`;
      activate(given?.marks.find((mark) => mark[2] === key && panelAt(mark) === panel) ?? null);
      highlight(ringed); // the points may have moved
    },
  };
})();
