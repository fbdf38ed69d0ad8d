// A browser drops a tap if the finger slips by 15 px, or if another one rests on the screen. Both are usual on a robot
// that moves. So these buttons count any touch that begins and ends on them. The tiles of a list scroll instead.

const BUTTONS = "nav button, footer button, #keyboard button";

export function acceptUnsteadyTouches() {
  // A touch's events all go to the element on which it began. One that scrolls ends without a pointerup.
  addEventListener("pointerup", ({ pointerType, target, clientX, clientY }) => {
    const button = pointerType === "touch" && target.closest(BUTTONS);
    if (button && button.contains(document.elementFromPoint(clientX, clientY))) button.click();
  });
  // The browser's own click must not follow. The button gets the listener, since a click may take it off the page.
  addEventListener("touchstart", ({ target }) => target.closest(BUTTONS)?.addEventListener("touchend", dropClick));
}

function dropClick(event) {
  if (event.cancelable) event.preventDefault();
}
