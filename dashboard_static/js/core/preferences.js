// Choices that belong to this screen rather than to a station: theme, sound, plotted measures.

const KEY = "cadenza.preferences.1";

function load() {
  try {
    return { ...JSON.parse(localStorage.getItem(KEY)) };
  } catch {
    return {};
  }
}

const chosen = load();

export function preference(name, fallback) {
  return chosen[name] ?? fallback;
}

export function prefer(name, value) {
  chosen[name] = value;
  try {
    localStorage.setItem(KEY, JSON.stringify(chosen));
  } catch {
    // Private windows may refuse storage. The choice then lasts until the page closes.
  }
}
