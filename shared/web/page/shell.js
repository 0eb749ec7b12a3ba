// The frame of a page: signing in, the tabs, and routing from the address to a screen.

import { el, show } from "../core/dom.js";
import { brand, empty, loading, notice } from "../core/parts.js";
import { themeButton } from "../core/theme.js";
import { Api, pause } from "./api.js";
import { errorNotice, isAbort } from "./feedback.js";
import { signInForm } from "./sign_in.js";
import { keepToken, takeTokenFromLink, token } from "./token.js";

const POLL_MS = 2000;
const banner = el("div.banner.stack");

/** Calls `work` every `everyMs` until the reader leaves the screen, and shows a banner while it fails. */
export async function poll(api, work, everyMs = POLL_MS) {
  while (!api.signal.aborted) {
    try {
      await pause(everyMs, api.signal);
      if (document.hidden) continue;
      await work();
      show(banner);
    } catch (error) {
      if (isAbort(error) || banner.hasChildNodes()) continue;
      const advice =
        "What you see may be out of date. Check that the service is running; the page keeps trying.";
      show(
        banner,
        error.isPassing
          ? notice("warn", "No contact with this service", advice)
          : errorNotice("This page cannot be kept up to date", error),
      );
    }
  }
}

/** Scrolls to the run on the screen, which stands below the cards of the days. */
export function scrollToRun() {
  const heading = document.querySelector(".run-heading");
  // A run that is still loading, or has failed, is too short to be scrolled to the top of the window.
  heading?.closest("main").style.setProperty("min-height", `calc(${heading.offsetTop}px + 80vh)`);
  heading?.scrollIntoView();
}

/**
 * Starts the page. `screens` maps the first word of the address `#/word/rest` to `{tab, open(api, root,
 * ...rest)}`. The first screen is the default, and `tab` is the label of a screen's tab. `status(api)`
 * returns content for the top bar.
 */
export function startPage(screens, status) {
  const { service, title } = document.body.dataset;
  const [nav, lights, main] = [
    el("nav", { "aria-label": "Screens" }),
    el("div.tools.lights"),
    el("main", { tabindex: -1 }),
  ];
  const signOut = el("button.quiet", { type: "button", onclick: () => signIn(false) }, "Sign out");
  let session = null;
  let visit = null;

  function signIn(refused) {
    session?.abort();
    session = null;
    keepToken(null);
    for (const part of [nav, lights, banner]) show(part);
    signOut.hidden = true;
    const onToken = (value) => {
      keepToken(value);
      route();
    };
    show(main, signInForm(service, refused, onToken));
  }

  async function route() {
    if (takeTokenFromLink()) session?.abort();
    if (!token()) return signIn(false);
    const isNewSession = !session || session.signal.aborted;
    if (isNewSession) {
      session = new AbortController();
      show(lights);
    }
    visit?.abort();
    visit = new AbortController();
    const api = new Api(session.signal, () => signIn(true));
    signOut.hidden = false;

    const [word, ...rest] = location.hash.replace(/^#\/?/, "").split("/");
    const name = word || Object.keys(screens)[0];
    const link = ([key, { tab }]) =>
      tab && el("a", { href: `#/${key}`, "aria-current": key === name && "page" }, tab);
    const hadFocus = nav.contains(document.activeElement) || main.contains(document.activeElement);
    show(nav, Object.entries(screens).map(link));
    const root = el("div.stack", {}, loading("Loading…"));
    show(main, root);
    main.style.removeProperty("min-height");
    if (hadFocus) main.focus({ preventScroll: true });
    if (!Object.hasOwn(screens, name) || rest.some((part) => /[^\w-]/.test(part))) {
      return show(root, empty("There is no such screen", "Choose one of the tabs above."));
    }
    try {
      await screens[name].open(api.until(visit.signal), root, ...rest);
      show(banner);
      if (rest.length) scrollToRun();
    } catch (error) {
      if (!isAbort(error)) show(root, errorNotice("This screen could not be loaded", error, route));
    }
    if (status && !api.signal.aborted && !lights.hasChildNodes()) show(lights, status(api));
  }

  const skip = el("button.skip", { type: "button", onclick: () => main.focus() }, "Skip to the content");
  const tools = el("div.tools", {}, themeButton(), signOut);
  show(document.body, skip, el("header.top", {}, brand(title), nav, lights, tools), banner, main);
  addEventListener("hashchange", route);
  // A link to the run that is open already does not change the address.
  main.addEventListener(
    "click",
    ({ target }) => target.closest("a")?.href === location.href && scrollToRun(),
  );
  route();
}
