// The measures and target presets that the service offers, with their units and explanations.

import { api } from "../core/api.js";

export const catalogue = { measures: new Map(), presets: [] };

export async function loadCatalogue() {
  const [measures, presets] = await Promise.all([
    api.get("/api/measures"),
    api.get("/api/presets"),
  ]);
  catalogue.measures = new Map(measures.map((measure) => [measure.key, measure]));
  catalogue.presets = presets;
}

export function measureOf(key) {
  return catalogue.measures.get(key) ?? { key, label: key, unit: "", explanation: "", decimals: 2 };
}

export const suits = (activity) => (item) => !item.activity || item.activity === activity;

export function measuresFor(activity) {
  return [...catalogue.measures.values()].filter(suits(activity)).filter((m) => m.comparable);
}
