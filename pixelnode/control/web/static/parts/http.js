// One request to the node, and the ways in which it can fail.

/** A refusal by the node, or no answer (status 0). `problems` are a config's. */
export class Failure extends Error {
  constructor(status, { error, fix, problems } = {}) {
    super(error ?? `the node answered with status ${status}`);
    Object.assign(this, { status, fix: fix ?? "", problems: problems ?? [] });
  }
}

/** The user has backed out, which needs no message. */
export class Cancelled extends Error {}

const NO_ANSWER = { error: "The node does not answer", fix: "Check its power and the network." };

/** Resolves to `{data, tag}`: JSON, text or a `blob`, and the ETag. It uses XMLHttpRequest, since fetch cannot tell an upload's progress. */
export function send(method, path, { json, body, headers = {}, password, blob, onProgress, signal, timeout } = {}) {
  return new Promise((resolve, reject) => {
    if (signal?.aborted) return reject(new Cancelled());
    const request = new XMLHttpRequest();
    request.open(method, path); // relative, for a proxy that serves the page under a path
    if (blob) request.responseType = "blob";
    request.timeout = timeout ?? (method === "GET" ? 10000 : onProgress ? 0 : 60000);
    for (const [name, value] of Object.entries(headers)) request.setRequestHeader(name, value);
    if (password != null) {
      const bytes = new TextEncoder().encode(`page:${password}`);
      request.setRequestHeader("Authorization", `Basic ${btoa(String.fromCharCode(...bytes))}`);
    }
    if (onProgress) request.upload.onprogress = (event) => onProgress(event.loaded / event.total);
    signal?.addEventListener("abort", () => request.abort());
    request.onabort = () => reject(new Cancelled());
    request.onerror = request.ontimeout = ({ type }) => reject(Object.assign(new Failure(0, NO_ANSWER), { late: type === "timeout" }));
    request.onload = async () => {
      const isJson = request.getResponseHeader("Content-Type")?.includes("json");
      const data = isJson ? JSON.parse(blob ? await request.response.text() : request.response) : request.response;
      if (request.status < 300) resolve({ data, tag: request.getResponseHeader("ETag") });
      else reject(new Failure(request.status, isJson ? data : {}));
    };
    request.send(json === undefined ? body : JSON.stringify(json));
  });
}
