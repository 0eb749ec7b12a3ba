// The bearer token, which is kept only in this tab. A sign-in link carries it in the fragment of the address,
// which browsers never send to a server.

const KEY = `gridgas-token ${location.pathname}`;
let current = null;

try {
  current = sessionStorage.getItem(KEY);
} catch {
  // Without storage, a reload asks for the token again.
}

export function token() {
  return current;
}

/** Stores the token. Null signs the reader out. */
export function keepToken(value) {
  current = value;
  try {
    if (value === null) sessionStorage.removeItem(KEY);
    else sessionStorage.setItem(KEY, value);
  } catch {
    // Without storage, the token lasts until the page is reloaded.
  }
}

/** Takes the token out of the address, so that it is not bookmarked, shared or seen on a screen. */
export function takeTokenFromLink() {
  if (!location.hash.startsWith("#token=")) return false;
  // `URLSearchParams` would read a plus in the token as a space.
  keepToken(new URLSearchParams(location.hash.slice(1).replaceAll("+", "%2B")).get("token") || null);
  history.replaceState(null, "", location.pathname);
  return true;
}
