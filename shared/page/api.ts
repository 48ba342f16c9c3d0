/** Calls the service that served the page, and asks for its key when one is needed. */
import { find } from "./dom.js";

const STORED_KEY = "rewardloop-key";

const address = new URL(location.href);
const given = address.searchParams.get("key");
if (given) {
  sessionStorage.setItem(STORED_KEY, given);
  address.searchParams.delete("key");
  history.replaceState(null, "", address);
}

function askForKey(): Promise<void> {
  const dialog = find<HTMLDialogElement>("#key");
  if (sessionStorage.getItem(STORED_KEY)) find("#key-note").textContent = "That key was refused.";
  if (!dialog.open) dialog.showModal();
  return new Promise((resolve) => {
    const keep = (): void => resolve(sessionStorage.setItem(STORED_KEY, find<HTMLInputElement>("#key input").value));
    dialog.addEventListener("close", keep, { once: true });
  });
}

/** A GET, or with a body a POST. Paths are relative, so that the page works behind a proxy's prefix. */
export async function call<Reply>(path: string, body?: object): Promise<Reply> {
  for (;;) {
    const key = sessionStorage.getItem(STORED_KEY);
    const headers: Record<string, string> = key && /^[ -~]+$/.test(key) ? { authorization: `Bearer ${key}` } : {};
    const response = await fetch(`v1/${path}`, {
      method: body ? "POST" : "GET",
      body: JSON.stringify(body),
      headers,
    }).catch(() => {
      throw new Error(`The ${document.body.dataset.service} does not answer.`);
    });
    if (response.ok) return (await response.json()) as Reply;
    if (response.status !== 401) throw new Error(((await response.json()) as { error: Error }).error.message);
    await askForKey();
  }
}
