// Talking to the server.

/** The answer's JSON, its HTML as `html`, or `error`. Never throws. */
export async function ask(url, options) {
  try {
    const response = await fetch(url, options);
    if (response.headers.get("content-type")?.includes("json")) return await response.json();
    return response.ok ? { html: await response.text() } : { error: `the server failed (${response.status}): see its terminal` };
  } catch {
    return { error: "the server does not answer: is ritornello serve still running?" };
  }
}

/**
 * A function that fetches a view and gives it to `show`. One request is out at a time, and of those made
 * meanwhile only the last is sent, so that a dragged slider never queues up work. No URL shows nothing.
 */
export function latest(show) {
  let wanted, busy;
  return async (url) => {
    wanted = url;
    if (!url) show({ html: "" }, url, true);
    if (busy) return;
    busy = true;
    for (let sent; wanted && sent !== wanted; ) {
      sent = wanted;
      const answer = await ask(`${sent}&format=view`);
      if (wanted) show(answer, sent, sent === wanted);
    }
    busy = false;
  };
}

/** A function that fills a panel's result, status line and downloads from a URL of the API. */
export function resultOf(panel, shown = () => {}) {
  const [result, status, downloads] = [".result", "[data-status]", ".downloads"].map((part) => panel.querySelector(part));
  const load = latest(({ html, error }, url, isLast) => {
    result.innerHTML = html ?? ""; // The server has escaped every text in it.
    result.ariaBusy = String(!isLast);
    status.textContent = error ?? "";
    downloads.hidden = !html;
    for (const link of panel.querySelectorAll(".downloads a")) {
      const { format, pattern } = link.dataset;
      link.href = `${url}&format=${format}${pattern ? `&pattern=${pattern}` : ""}`;
    }
    shown(result);
  });
  return (url) => {
    result.ariaBusy = "true";
    load(url);
  };
}
