import { svg } from "../dom.js";

const PATHS = {
  keys: "M4 5h16v14H4zM9.3 13v6M14.7 13v6M8.6 5v8H10V5M14 5v8h1.4V5",
  routes: "M3 6h4c6 0 4 12 10 12h4M3 6h18M18 3l3 3-3 3M18 15l3 3-3 3",
  roll: "M4 16h5M7 11h6M12 6h4M15 13h5M13 19h4",
  download: "M12 4v11M7 11l5 5 5-5M5 20h14",
  list: "M4 6h2M10 6h10M4 12h2M10 12h7M4 18h2M10 18h10",
  pulse: "M3 12h4l3-7 4 14 3-7h4",
  file: "M6 3h8l4 4v14H6zM14 3v4h4M9 12h6M9 16h6",
  undo: "M8 5 4 9l4 4M4 9h10a5 5 0 0 1 0 10h-4",
  panic: "M4 9.5v5h4l5 4v-13l-5 4zM17 9.5l4 5M21 9.5l-4 5",
  alert: "M12 4 3 20h18zM12 10v4M12 17v.2",
  check: "m5 12.5 4.5 4.5L19 7.5",
  plus: "M12 5v14M5 12h14",
  minus: "M5 12h14",
  close: "M6 6l12 12M18 6 6 18",
  edit: "M4 20l1-5L16 4l4 4L9 19zM13.5 6.5l4 4",
  up: "M12 19V5M6 11l6-6 6 6",
  arrow: "M4 12h15M14 7l5 5-5 5",
  learn: "M12 4a8 8 0 1 0 0 16 8 8 0 0 0 0-16zM12 10a2 2 0 1 0 0 4 2 2 0 0 0 0-4z",
  start: "M7 5v14l12-7z",
  resume: "M5 5v14M10 5v14l10-7z",
  stop: "M6 6h12v12H6z",
  pause: "M8 5v14M16 5v14",
};

export const icon = (name) =>
  svg("svg", { class: "icon", viewBox: "0 0 24 24", "aria-hidden": true }, svg("path", { d: PATHS[name] }));
