// The REST API. Every failure becomes an ApiError whose message is fit to show.

const UNREACHABLE = "Cadenza does not answer. Check that it is still running, then try again.";

export class ApiError extends Error {
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

/** A template tag that escapes each name put into a path. */
export function path(parts, ...names) {
  return String.raw(parts, ...names.map(encodeURIComponent));
}

function parse(text) {
  try {
    return JSON.parse(text);
  } catch {
    return null;
  }
}

function answer(status, text) {
  const body = parse(text);
  if (status >= 200 && status < 300) return body;
  const fallback = `Cadenza could not do that (error ${status}). Its terminal shows the cause.`;
  throw new ApiError(typeof body?.detail === "string" ? body.detail : fallback, status);
}

async function request(method, url, body) {
  const content = body && {
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(body),
  };
  let status, text;
  try {
    const response = await fetch(url, { method, ...content });
    [status, text] = [response.status, await response.text()];
  } catch {
    throw new ApiError(UNREACHABLE, 0);
  }
  return answer(status, text);
}

export const api = {
  get: (url) => request("GET", url),
  post: (url, body) => request("POST", url, body),
  put: (url, body) => request("PUT", url, body),
  patch: (url, body) => request("PATCH", url, body),
  delete: (url) => request("DELETE", url),
};

/** Post a file as it is. `fetch` cannot tell how much has been sent. */
export async function upload(url, file, onProgress = () => {}) {
  const sending = new XMLHttpRequest();
  await new Promise((resolve, reject) => {
    sending.upload.onprogress = (event) => onProgress(event.loaded / event.total);
    sending.onload = resolve;
    sending.onerror = () => reject(new ApiError(UNREACHABLE, 0));
    sending.open("POST", url);
    sending.setRequestHeader("Content-Type", "application/octet-stream");
    sending.send(file);
  });
  return answer(sending.status, sending.responseText);
}
