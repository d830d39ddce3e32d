// Brief messages about what the user just did.

import { ApiError } from "../core/api.js";
import { notice } from "./blocks.js";

const SHOWN_MS = { good: 3000, bad: 9000 };

export function toast(text, tone = "good") {
  const node = notice({ text, tone });
  document.getElementById("toasts").replaceChildren(node);
  setTimeout(() => node.remove(), SHOWN_MS[tone]);
}

/** Do `work`, and pass a refusal's message to `tell`. Gives whether it succeeded. */
export async function attempt(work, tell = (message) => toast(message, "bad")) {
  try {
    await work();
    return true;
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    tell(error.message);
    return false;
  }
}
