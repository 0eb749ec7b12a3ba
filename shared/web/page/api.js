// The client for the service's public REST API. The pages use nothing else, so any front end can do the same.

import { saveFile } from "../core/dom.js";
import { learnZone, missingZones } from "../core/zones.js";
import { token } from "./token.js";

const HEADER_TEXT = /^[\x20-\x7e]+$/;
const PROBLEM_PREFIX = "urn:gridgas:problem:";
const REPLY_TIMEOUT_MS = 120_000;

/** An error made from a problem document. Status 0 means that the service did not answer at all. */
export class ApiError extends Error {
  constructor({ status, type = "", title, detail, faults = [] }) {
    super(detail ?? title ?? `The service answered with status ${status}.`);
    Object.assign(this, { status, faults, kind: type.split(":").at(-1) });
    // A proxy's 502 or 504 and the service's own crash (500) can both follow a change that was made.
    this.isRefusal = status < 500 ? status >= 400 : status > 500 && type.startsWith(PROBLEM_PREFIX);
    // `Api.send` sets this if the request asked for a change, and was not refused.
    this.isOutcomeUnknown = false;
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
    const init = { method, body, headers: { ...headers, Authorization: `Bearer ${token()}` } };
    const reply = HEADER_TEXT.test(token())
      ? await this.#fetch(`v1/${path}`, init)
      : new Response("", { status: 401 });
    if (reply.ok) return reply;
    if (reply.status === 401) this.onRefused();
    const problem = await reply.json().catch(() => ({}));
    this.signal.throwIfAborted();
    throw new ApiError({ ...problem, status: reply.status });
  }

  /** Sends a request that changes something, and returns the reply's JSON. */
  async send(method, path, body, headers) {
    try {
      return await this.#json(method, path, body, headers);
    } catch (error) {
      if (error instanceof ApiError) error.isOutcomeUnknown = method !== "GET" && !error.isRefusal;
      throw error;
    }
  }

  get(path) {
    return this.#json("GET", path);
  }

  /** Sends a POST request that changes nothing, such as one for set points, and returns the reply's JSON. */
  compute(path, body) {
    return this.#json("POST", path, body);
  }

  async #json(method, path, body, headers) {
    const reply = await this.#reach((await this.request(method, path, body, headers)).json());
    for (const key of missingZones(reply)) {
      const zone = await this.#fetch(`static/zones/${key}`);
      if (zone.ok) learnZone(key, await this.#reach(zone.json()));
    }
    return reply;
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

  /** Fetches an address. The timeout ends when the reply begins, so a download or stream may take longer. */
  async #fetch(address, init) {
    const timeout = new AbortController();
    const timer = setTimeout(() => timeout.abort(), REPLY_TIMEOUT_MS);
    try {
      const signal = AbortSignal.any([this.signal, timeout.signal]);
      return await this.#reach(fetch(address, { ...init, signal }));
    } finally {
      clearTimeout(timer);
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
