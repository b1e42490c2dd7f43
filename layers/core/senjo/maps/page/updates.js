// Takes newer data from the page's own address, without a reload. So a failed or cut-off attempt costs nothing.
const SERVED_EVERY_MS = 15e3;
const FILE_EVERY_MS = 60e3;
const PATIENCE_MS = 45e3;
const AS_MESSENGER = "?messenger";
let hasUpdateFailed = false;

// A page's data, and the mark of the script and style that it was written for.
function parcelOf(source) {
  const packed = source.getElementById("packed");
  return { build: packed.dataset.build, text: packed.textContent };
}

// The browser sends its copy's ETag, so an unchanged page is not sent again.
async function fetchParcel() {
  const response = await fetch(location.href, { cache: "no-cache", signal: AbortSignal.timeout(PATIENCE_MS) });
  const markup = await response.text();
  if (!response.ok || !markup.trimEnd().endsWith("</html>")) throw new Error("The page did not come whole.");
  return parcelOf(new DOMParser().parseFromString(markup, "text/html"));
}

// A file may not fetch itself. It opens itself in a hidden frame, and that copy hands its data over.
function readParcelFromFile() {
  const frame = make("iframe", { hidden: "", src: `${location.pathname}${AS_MESSENGER}` });
  const arrival = new Promise((resolve, reject) => {
    window.onmessage = (event) => event.source === frame.contentWindow && resolve(event.data);
    setTimeout(reject, PATIENCE_MS);
  });
  document.body.append(frame);
  return arrival.finally(() => frame.remove());
}

const isFile = location.protocol === "file:";
const isMessenger = isFile && location.search === AS_MESSENGER && window.parent !== window;

// Calls `show` with each newer parcel's text. A file is only read again on a wall screen.
function keepUpToDate(show) {
  let shown = parcelOf(document);
  let isBusy = false;

  async function attempt() {
    if (isBusy || (isFile ? !address.isWall : !location.protocol.startsWith("http"))) return;
    isBusy = true;
    try {
      const parcel = await (isFile ? readParcelFromFile() : fetchParcel());
      // senjo has been upgraded, and this script may not understand the data. The address keeps the view.
      if (parcel.build !== shown.build) location.reload();
      else if (parcel.text !== shown.text) await show(parcel.text);
      shown = { ...shown, text: parcel.text };
      hasUpdateFailed = false;
    } catch {
      hasUpdateFailed = true;
    }
    isBusy = false;
    showFreshness(chosenPlace());
  }

  setInterval(attempt, isFile ? FILE_EVERY_MS : SERVED_EVERY_MS);
  // A phone stops the timers of a page that is out of sight.
  document.addEventListener("visibilitychange", () => document.hidden || attempt());
}
