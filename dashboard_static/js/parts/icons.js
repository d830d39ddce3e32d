// Line icons on a 24 by 24 grid.

const ring = (x, y, r) => `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;
const SPEAKER = "M4 9.5v5h3.5l4.5 4v-13l-4.5 4z";

const PATHS = {
  add: "M12 5v14M5 12h14",
  back: "M14 6l-6 6 6 6",
  check: "M5 12.5l4.5 4.5 9.5-10",
  close: "M6 6l12 12M18 6l-12 12",
  down: "M12 5v14M6 13l6 6 6-6",
  download: "M12 4v11M8 11l4 4 4-4M5 20h14",
  edit: "M5 19l1-4.5 10-10 3.5 3.5-10 10z",
  expand: "M4 9v-5h5M15 4h5v5M20 15v5h-5M9 20h-5v-5",
  flag: "M6 21v-17h12l-3 4.5 3 4.5h-12",
  folder: "M3 6h6l2 2.5h10v10.5h-18z",
  info: `${ring(12, 12, 9)}M12 11v5M12 8v.01`,
  live: `${ring(12, 12, 1.5)}${ring(12, 12, 3)}`,
  lock: "M5 11h14v9h-14zM8 11v-3a4 4 0 0 1 8 0v3",
  moon: "M20 14.5a8.3 8.3 0 1 1-10.5-10.5a7 7 0 0 0 10.5 10.5z",
  mute: `${SPEAKER}M16 9.5l5 5M21 9.5l-5 5`,
  next: "M10 6l6 6-6 6",
  pause: "M8.5 5v14M15.5 5v14",
  play: "M7 5v14l12-7z",
  pulse: "M3 12h4l3-7 4 14 3-7h4",
  record: `${ring(12, 12, 8)}${ring(12, 12, 1)}${ring(12, 12, 2.5)}`,
  remove: "M4 7h16M9 7v-3h6v3M6.5 7l1 13h9l1-13",
  search: `${ring(10.5, 10.5, 6.5)}M15.5 15.5l4.5 4.5`,
  sound: `${SPEAKER}M15.5 9a4.2 4.2 0 0 1 0 6M18.5 6.5a8 8 0 0 1 0 11`,
  stop: "M7 7h10v10h-10z",
  sun: `${ring(12, 12, 4)}M12 3v1M12 20v1M3 12h1M20 12h1M5.6 5.6l.7.7M17.7 17.7l.7.7M5.6 18.4l.7-.7M17.7 6.3l.7-.7`,
  swap: "M4 8h15M15 4l4 4-4 4M20 16h-15M9 12l-4 4 4 4",
  up: "M12 19v-14M6 11l6-6 6 6",
  upload: "M12 15v-11M8 8l4-4 4 4M5 20h14",
  wait: `${ring(12, 12, 9)}M12 7.5v4.5l3 2`,
  warning: "M12 4l9.5 16h-19zM12 10.5v4M12 17.2v.01",
};

export function icon(name) {
  const [svg, path] = ["svg", "path"].map((tag) =>
    document.createElementNS("http://www.w3.org/2000/svg", tag),
  );
  svg.setAttribute("viewBox", "0 0 24 24");
  svg.setAttribute("class", "icon");
  svg.setAttribute("aria-hidden", "true");
  path.setAttribute("d", PATHS[name]);
  svg.append(path);
  return svg;
}
