// Pasting, dropping and picking. Files go to the server by their content, never by a path.
(() => {
  const complain = (message) =>
    Quasar.Notify.create({ message, type: "negative", multiLine: true, timeout: 0, closeBtn: "Close" });

  const inBase64 = (file) =>
    new Promise((resolve, reject) => {
      const reader = new FileReader();
      reader.onload = () => resolve(reader.result.slice(reader.result.lastIndexOf(",") + 1 || Infinity));
      reader.onerror = () => reject(reader.error);
      reader.readAsDataURL(file);
    });

  async function post(content) {
    document.body.classList.add("uploading");
    try {
      const answer = await fetch(`/files/${omnigls.page}`, { method: "POST", body: JSON.stringify(await content) });
      if (!answer.ok) complain(await answer.text());
    } catch (fault) {
      complain(`That could not be sent: ${fault.message}. Is omnigls still running?`);
    }
    document.body.classList.remove("uploading");
  }

  // Each of `named` is a name and a file.
  function send(named, option) {
    if (!named.length) return;
    if (named.reduce((sum, [, file]) => sum + file.size, 0) > omnigls.limit) {
      return complain(`The page takes at most ${omnigls.limit / 1e6} MB. The command line takes far more.`);
    }
    const encoded = named.map(async ([name, file]) => ({ name, base64: await inBase64(file) }));
    post(Promise.all(encoded).then((files) => ({ files, option })));
  }

  omnigls.sendText = (text) => text.trim() && send([["pasted.txt", new Blob([text])]]);

  omnigls.pick = ({ folder = false, option }) => {
    const input = Object.assign(document.createElement("input"), { type: "file", multiple: !option, webkitdirectory: folder });
    input.onchange = () => send([...input.files].map((file) => [file.webkitRelativePath || file.name, file]), option);
    input.click();
  };

  async function* filesIn(entry) {
    if (entry.isFile) return yield [entry.fullPath.slice(1), await new Promise((...ends) => entry.file(...ends))];
    const reader = entry.createReader();
    for (let some; (some = await new Promise((...ends) => reader.readEntries(...ends))).length; ) {
      for (const inner of some) yield* filesIn(inner);
    }
  }

  document.addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.add("dropping");
  });
  document.addEventListener("dragleave", () => document.body.classList.remove("dropping"));
  document.addEventListener("drop", async (event) => {
    document.body.classList.remove("dropping");
    const items = [...event.dataTransfer.items].filter((item) => item.kind === "file");
    if (!items.length) return;
    event.preventDefault();
    const named = [];
    for (const [entry, file] of items.map((item) => [item.webkitGetAsEntry(), item.getAsFile()])) {
      if (entry?.isDirectory) for await (const one of filesIn(entry)) named.push(one);
      else named.push([file.name, file]);
    }
    send(named);
  });

  // With a header, what is pasted is a new table. Without, it goes where the cursor is in the grid.
  document.addEventListener("paste", (event) => {
    if (omnigls.isTyping(event)) return;
    event.preventDefault();
    const text = event.clipboardData.getData("text/plain");
    if (!text) return send([...event.clipboardData.files].map((file) => [file.name, file]));
    const cells = text.replace(/\r?\n$/, "").split(/\r?\n/).map((line) => line.split("\t"));
    const hasNumber = (row) => row.some((cell) => /^[-−+]?[\d.,]+(e[-+]?\d+)?$/i.test(cell.trim()));
    const isTable = cells.length > 1 && !hasNumber(cells[0]) && (cells.some((row) => row.length > 1) || /\d[,;]/.test(text));
    const place = omnigls.table.cursor();
    place && !isTable ? post({ cells, ...place }) : omnigls.sendText(text);
  });
})();
