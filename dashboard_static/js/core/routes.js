// The addresses of the views. They live in the fragment, so the service needs one page only.

import { path } from "./api.js";

export const routes = {
  overview: "#/stations",
  setup: "#/setup",
  coach: (station) => path`#/station/${station}`,
  athlete: (station) => path`#/station/${station}/athlete`,
  stationSetup: (station) => path`#/station/${station}/setup`,
  library: (shelf = "recordings") => path`#/library/${shelf}`,
  recording: (id) => path`#/recording/${id}`,
};

export function currentRoute() {
  try {
    return location.hash.split("/").slice(1).filter(Boolean).map(decodeURIComponent);
  } catch {
    return [];
  }
}

export function go(route) {
  location.hash = route;
}
