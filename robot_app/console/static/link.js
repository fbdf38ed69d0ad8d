// The way to the server. A token comes in the address after #token=, which no browser sends on.

const RETRY_MS = 1000;
const SILENCE_MS = 5000; // the server repeats itself every second

const storageKey = `token ${location.pathname}`;
const given = new URLSearchParams(location.hash.slice(1)).get("token");
if (given) {
  sessionStorage.setItem(storageKey, given);
  history.replaceState(null, "", location.pathname);
}
const token = sessionStorage.getItem(storageKey);
addEventListener("hashchange", () => location.reload());

async function request(method, path, body) {
  const headers = { "Content-Type": "application/json", ...(token && { Authorization: `Bearer ${token}` }) };
  const response = await fetch(`api/${path}`, { method, headers, body: JSON.stringify(body) }).catch(() => {
    throw new Error("The robot does not answer.");
  });
  if (!response.ok) throw Object.assign(new Error((await response.json()).detail), { status: response.status });
  return response;
}

export const get = async (path) => (await request("GET", path)).json();
export const getFile = async (path) => (await request("GET", path)).blob();
export const post = async (path, body = {}) => (await request("POST", path, body)).json();

/** The address of another of the operator's pages. */
export const withToken = (page) => (token ? `${page}#token=${token}` : page);

/** Passes on each message of a stream, and connects again whenever it breaks. */
export function listen(path, { onOpen, onMessage, onLost }) {
  const address = new URL(`api/${path}`, location.href);
  address.protocol = address.protocol.replace("http", "ws");
  if (token) address.searchParams.set("token", token);
  const socket = new WebSocket(address);
  let watchdog = setTimeout(lose, SILENCE_MS);

  function lose() {
    clearTimeout(watchdog);
    socket.onclose = socket.onmessage = null;
    socket.close();
    onLost();
    setTimeout(() => listen(path, { onOpen, onMessage, onLost }), RETRY_MS);
  }

  socket.onopen = onOpen;
  socket.onclose = lose;
  socket.onmessage = (event) => {
    clearTimeout(watchdog);
    watchdog = setTimeout(lose, SILENCE_MS);
    onMessage(JSON.parse(event.data));
  };
}
