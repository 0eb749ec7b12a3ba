// The client for the service's public REST API. The pages use nothing else, so any front end can do the same.

import { saveFile } from "../core/dom.js";
import { learnZone, missingZones } from "../core/zones.js";
import { token } from "./token.js";

const HEADER_TEXT = /^[\x20-\x7e]+$/;

/** An error made from a problem document. Status 0 means that the service did not answer at all. */
export class ApiError extends Error {
  constructor({ status, type = "", title, detail, faults = [] }) {
    super(detail ?? title ?? `The service answered with status ${status}.`);
    Object.assign(this, { status, faults, kind: type.split(":").at(-1) });
  }

  /** Whether the error is probably temporary, as while the service restarts. */
  get isPassing() {
    return this.status === 0 || this.status >= 502;
  }
}

export function pause(ms, signal) {
  return new Promise((resolve, reject) => {
    setTimeout(() => (signal.aborted ? reject(signal.reason) : resolve()), ms);
  });
}

export class Api {
  /**
   * `signal` aborts all requests when the reader leaves the screen. `onRefused` is called if the token is
   * wrong.
   */
  constructor(signal, onRefused) {
    Object.assign(this, { signal, onRefused });
  }

  /** Returns a client whose requests are also aborted by `signal`. */
  until(signal) {
    return new Api(AbortSignal.any([this.signal, signal]), this.onRefused);
  }

  async request(method, path, body, headers = {}) {
    const init = {
      method,
      body,
      signal: this.signal,
      headers: { ...headers, Authorization: `Bearer ${token()}` },
    };
    const reply = HEADER_TEXT.test(token())
      ? await this.#reach(fetch(`v1/${path}`, init))
      : new Response("", { status: 401 });
    if (reply.ok) return reply;
    if (reply.status === 401) this.onRefused();
    const problem = await reply.json().catch(() => ({}));
    this.signal.throwIfAborted();
    throw new ApiError({ ...problem, status: reply.status });
  }

  async send(method, path, body, headers) {
    const reply = await this.#reach((await this.request(method, path, body, headers)).json());
    for (const key of missingZones(reply)) {
      const zone = await this.#reach(fetch(`static/zones/${key}`, { signal: this.signal }));
      if (zone.ok) learnZone(key, await this.#reach(zone.json()));
    }
    return reply;
  }

  get(path) {
    return this.send("GET", path);
  }

  /** Fetches a file and saves it. A plain link would not work, because it cannot send the token. */
  async download(path, name) {
    saveFile(name, await this.#reach((await this.request("GET", path)).blob()));
  }

  /**
   * Yields server-sent events as `{kind, data}`. They are parsed here, as `EventSource` cannot send the
   * token.
   */
  async *events(path, lastId) {
    const reply = await this.request("GET", path, undefined, { "Last-Event-ID": lastId });
    const reader = reply.body.pipeThrough(new TextDecoderStream()).getReader();
    let unfinished = "";
    const read = () => this.#reach(reader.read());
    for (let part = await read(); !part.done; part = await read()) {
      const events = (unfinished + part.value).split("\n\n");
      unfinished = events.pop();
      for (const event of events) {
        const field = (name) =>
          event
            .split("\n")
            .find((line) => line.startsWith(`${name}: `))
            ?.slice(name.length + 2);
        if (field("data")) yield { kind: field("event"), data: JSON.parse(field("data")) };
      }
    }
  }

  async #reach(promise) {
    try {
      const value = await promise;
      this.signal.throwIfAborted();
      return value;
    } catch {
      this.signal.throwIfAborted();
      throw new ApiError({ status: 0, detail: "The service does not answer. Check that it is running." });
    }
  }
}
