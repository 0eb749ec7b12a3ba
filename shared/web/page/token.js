// The bearer token. It arrives in the address's fragment, which browsers never send, and stays in this tab.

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

/** Null signs out. */
export function keepToken(value) {
  current = value;
  try {
    if (value === null) sessionStorage.removeItem(KEY);
    else sessionStorage.setItem(KEY, value);
  } catch {
    // As above.
  }
}

/** Takes the token out of the address, so that it is not bookmarked, shared or seen on a screen. */
export function takeTokenFromLink() {
  if (!location.hash.startsWith("#token=")) return false;
  // A plus in a token is a plus, not the space that it is in a form.
  keepToken(new URLSearchParams(location.hash.slice(1).replaceAll("+", "%2B")).get("token") || null);
  history.replaceState(null, "", location.pathname);
  return true;
}
