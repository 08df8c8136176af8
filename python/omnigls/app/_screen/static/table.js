// The grid. The server owns the cells: an edit is a request, and comes back as new rows.
omnigls.table = (() => {
  const SPARE_ROWS = 2, LETTER = 6.8; // pixels
  const shown = { rows: [], columns: [], keys: [], omitted: [], readings: [], editable: false, fault: null };
  let api, hovered = null, width = 0;
  let keyOf = new Map(), rowsOf = new Map(), omitted = new Set(), cellsOf = new Map();

  const make = (tag, properties = {}, ...children) => {
    const element = Object.assign(document.createElement(tag), properties);
    element.append(...children);
    return element;
  };
  const keyAt = (p) => (p.node.rowPinned ? undefined : keyOf.get(p.data.number));

  // A title or a comment, which may run across the columns.
  const isComment = ({ data: { number, cells = [] } }) =>
    !keyOf.has(number) && (cells[0]?.startsWith("# ") || (keyOf.size > 0 && cells.length === 1 && width > 2));

  function tick(p) {
    if (p.node.rowPinned) return make("span", { className: "meaning" }, "read as");
    const key = keyAt(p), number = String(p.data.number);
    if (!key) return make("span", { className: "number" }, number);
    const box = make("input", { type: "checkbox", checked: omitted.has(key), tabIndex: -1, ariaLabel: `Omit row ${number}` });
    box.onchange = () => emitEvent("toggle", key);
    return make("label", { className: "number" }, box, number);
  }

  // How a column was read, under a menu that corrects it.
  function reading(j) {
    const { meaning, convention } = shown.columns[j];
    const short = meaning.replace(/^(error|correlations|covariances|intensity) of .{2,}/, "$1");
    const unused = shown.fault ? "?" : "not used"; // the reader may not have come to it
    const words = make("span", { className: meaning ? "meaning" : "meaning unused" }, short || unused);
    const how = convention.replace(" sigma", "σ").replace("in percent", "%").replace(", absolute", "").replace(/,? \((assumed)\)/, " $1").replace(", ", " ");
    const cell = make("div", { className: "reading", title: `${meaning} ${convention}` }, words);
    cell.append(make("span", { className: convention.includes("assumed") ? "how assumed" : "how" }, how));
    if (!shown.readings.length) return cell;
    const menu = make("select", { tabIndex: -1, ariaLabel: `Read column ${j + 1} as` });
    menu.append(make("option", { disabled: true, selected: true }, `Column ${j + 1} is:`));
    menu.append(...shown.readings.map((text) => make("option", {}, text)));
    menu.onchange = () => {
      emitEvent("reading", j + 1, menu.value);
      menu.selectedIndex = 0;
      api.setFocusedCell(0, `c${j}`, "top");
    };
    cell.append(menu);
    cell.classList.add("has-menu");
    return cell;
  }

  function isFault(p, column) {
    const { row = null, column: at = null } = shown.fault ?? {};
    if (p.node.rowPinned) return row === null && at === column;
    return row === p.data.number && (at === null || at === column);
  }

  const looks = (column) => ({
    omitted: (p) => omitted.has(keyAt(p)),
    hovered: (p) => hovered !== null && keyAt(p) === hovered,
    aside: (p) => !p.node.rowPinned && keyOf.size > 0 && !keyOf.has(p.data.number),
    fault: (p) => isFault(p, column),
  });

  function columnDefs() {
    const sample = shown.rows.filter(([number, cells]) => (keyOf.size ? keyOf.has(number) : cells.length > 1)).slice(0, 50);
    const common = { sortable: false, suppressKeyboardEvent: (p) => p.event.target.tagName === "SELECT" };
    const columns = Array.from({ length: width }, (_, j) => {
      const { title = "", meaning = "" } = shown.columns[j] ?? {};
      const longest = Math.max(...meaning.split(" ").map((word) => word.length), ...sample.map(([, cells]) => cells[j]?.length ?? 0));
      const letters = Math.max(title.length + 1.5, longest, shown.columns[j]?.convention.includes("assumed") ? 9 : meaning.startsWith("error of") && meaning.length < 11 ? 8 : 6);
      return {
        ...common,
        colId: `c${j}`,
        headerName: `${j + 1} ${title}`,
        width: Math.min(170, 14 + LETTER * letters),
        colSpan: (p) => (j === 0 && isComment(p) ? width : 1),
        valueFormatter: (p) => (j === 0 && isComment(p) ? p.data.cells.join(", ") : p.value),
        valueGetter: (p) => p.data.cells?.[j] ?? "",
        // At once, and with its step: the click that ends an edit may turn to another, or save.
        valueSetter: (p) => (emitEvent("cell", shown.step, p.data.number, j + 1, p.newValue ?? ""), false),
        editable: (p) => shown.editable && !p.node.rowPinned,
        cellDataType: false,
        cellClassRules: looks(j + 1),
        cellRendererSelector: (p) => (p.node.rowPinned && shown.columns[j] ? { component: () => reading(j) } : undefined),
      };
    });
    const first = { ...common, colId: "omit", headerName: "omit", pinned: "left", resizable: false, cellRenderer: tick };
    return [{ ...first, width: 36 + LETTER * Math.max(3, String(shown.rows.length).length), cellClassRules: looks(0) }, ...columns];
  }

  function rowData() {
    const last = shown.rows.at(-1)?.[0] ?? 0;
    const spare = Array.from({ length: shown.editable ? SPARE_ROWS : 0 }, (_, k) => [last + k + 1, []]);
    return [...shown.rows, ...spare].map(([number, cells]) => ({ number, cells }));
  }

  function draw(changed) {
    const before = width;
    width = shown.rows.reduce((most, [, cells]) => Math.max(most, cells.length), shown.columns.length) + shown.editable;
    if (changed.has("step")) api.setGridOption("columnDefs", []);
    if (width !== before || ["step", "columns", "editable"].some((name) => changed.has(name))) {
      api.setGridOption("columnDefs", columnDefs());
    }
    if (changed.has("rows") || changed.has("editable")) api.setGridOption("rowData", rowData());
    api.refreshCells({ force: true, columns: ["columns", "readings", "fault"].some((name) => changed.has(name)) ? undefined : ["omit"] });
    api.refreshCells();
    if (changed.has("fault") && shown.fault?.row) reveal(shown.fault.row, shown.fault.column);
  }

  function reveal(number, column) {
    const node = api.getRowNode(String(number));
    if (node) api.ensureNodeVisible(node);
    if (column) api.ensureColumnVisible(`c${column - 1}`);
  }

  function onKey(p) {
    const { key, target } = p.event;
    if (![" ", "Enter"].includes(key) || target.tagName === "SELECT") return;
    if (p.node.rowPinned) {
      const menu = target.querySelector("select");
      menu?.focus();
      menu?.showPicker?.();
    } else if (p.column.getColId() === "omit" && keyAt(p)) {
      emitEvent("toggle", keyAt(p));
    }
  }

  // The rows of these points, as far as they are on the screen.
  function refresh(keys, options) {
    const rowNodes = api.getRenderedNodes().filter((node) => keys.includes(keyOf.get(node.data.number)));
    if (rowNodes.length) api.refreshCells({ rowNodes, ...options });
  }

  function highlight(key) {
    const keys = [hovered, (hovered = key ?? null)];
    if (api) refresh(keys);
  }

  return {
    attach(given) {
      api = given;
      const link = (p) => (highlight(keyAt(p)), omnigls.figure.highlight(keyAt(p)));
      api.updateGridOptions({
        pinnedTopRowData: [{ number: "reading" }],
        getRowHeight: (p) => (p.node.rowPinned ? 42 : 22),
        // Tab leaves the grid, or it would take the keyboard through every cell.
        tabToNextCell: (p) => (p.editing && p.nextCellPosition) || false,
        tabToNextHeader: () => false,
        onCellKeyDown: onKey,
        onCellMouseOver: link,
        onCellMouseOut: () => (highlight(null), omnigls.figure.highlight(null)),
      });
      draw(new Set(Object.keys(shown)));
    },

    show(parts) {
      Object.assign(shown, parts);
      if (parts.keys) {
        keyOf = new Map(parts.keys.filter(([, key]) => key));
        rowsOf = new Map([...keyOf].reverse().map(([number, key]) => [key, number]));
      }
      if (parts.rows) cellsOf = new Map(parts.rows);
      const before = omitted, changed = new Set(Object.keys(parts));
      omitted = new Set(shown.omitted);
      if (!api) return;
      if (changed.size > 1 || !changed.has("omitted")) return draw(changed);
      refresh([...before, ...omitted].filter((key) => before.has(key) !== omitted.has(key)), { force: true });
    },

    // For a point of the figure.
    point(key) {
      highlight(key);
      if (rowsOf.has(key)) reveal(rowsOf.get(key));
    },

    nameOf(key) {
      const number = rowsOf.get(key), label = cellsOf.get(number)?.[shown.columns.findIndex((one) => one.meaning === "label")];
      const name = String(number) === key ? (label ? `${label}, row ${number}` : `row ${number}`) : key;
      return omitted.has(key) ? `${name} (omitted)` : name;
    },

    cursor() {
      const cell = api?.getFocusedCell();
      if (!shown.editable || !cell || cell.rowPinned || !document.activeElement.closest(".grid")) return null;
      const column = cell.column.getColId() === "omit" ? 1 : Number(cell.column.getColId().slice(1)) + 1;
      return { row: api.getDisplayedRowAtIndex(cell.rowIndex).data.number, column };
    },
  };
})();
