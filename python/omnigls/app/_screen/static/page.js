// What the other scripts share: whether the page is at work, and the keys for undo.
const omnigls = (window.omnigls = {
  page: null, // its id on the server
  limit: 0, // bytes of an upload
  isResizing: false,
  timer: null, // after which work counts as slow, and shows its progress

  start(page, limit) {
    Object.assign(omnigls, { page, limit });
    history.replaceState(null, "", "/"); // the cookie has the token now
    omnigls.figure.start();
  },

  working() {
    document.body.dataset.state = "working";
    omnigls.timer ??= setTimeout(() => document.body.classList.add("slow"), 600);
  },

  ready() {
    if (omnigls.isResizing) return; // the figure is about to be drawn again
    clearTimeout(omnigls.timer);
    omnigls.timer = null;
    document.body.classList.remove("slow");
    document.querySelector(".step.shown")?.scrollIntoView({ inline: "nearest", block: "nearest" });
    const state = document.body.dataset;
    state.state = "ready";
    state.shown = Number(state.shown ?? 0) + 1;
  },

  // For an element that the server has only just sent.
  focus: (selector) => setTimeout(() => document.querySelector(selector)?.focus(), 100),

  isTyping: (event) => Boolean(event.target.closest?.("input:not([type=checkbox]), textarea")),
});

document.addEventListener("keydown", (event) => {
  const key = event.key?.toLowerCase();
  if (!(event.ctrlKey || event.metaKey) || omnigls.isTyping(event) || !["z", "y"].includes(key)) return;
  event.preventDefault();
  emitEvent(key === "y" || event.shiftKey ? "redo" : "undo");
});
