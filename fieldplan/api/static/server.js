// The REST API, and how a page keeps up with it.

export async function request(path, options = {}) {
  let response;
  try {
    response = await fetch(`v1/${path}`, options);
  } catch {
    throw new Error("The server does not answer. Check that fieldplan serve is running.");
  }
  if (response.status === 401) throw new Error("You are signed out. Reload the page to sign in.");
  const body = await response.json().catch(() => ({}));
  if (response.ok) return body;
  const message = body.detail ?? `The server answered ${response.status}. Its log has the cause.`;
  throw Object.assign(new Error(message), { status: response.status });
}

export function post(path, body = {}, headers = {}) {
  return request(path, {
    method: "POST",
    headers: { "Content-Type": "application/json", ...headers },
    body: JSON.stringify(body),
  });
}

/** Calls `update` until the page is left. A fault is shown until an update succeeds. */
export async function follow(page, alert, update) {
  while (!page.left) {
    try {
      if (!document.hidden) {
        await update();
        alert.textContent = "";
      }
    } catch (error) {
      const gone = error.status === 404;
      const advice = gone ? "Choose another under Jobs." : "Trying again…";
      const text = `${error.message.replace(/\.?$/, ".")} ${advice}`;
      if (alert.textContent !== text) alert.textContent = text;
      if (gone) return;
    }
    await new Promise((resolve) => setTimeout(resolve, 1000));
  }
}
