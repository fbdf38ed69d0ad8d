// The customer's screen. It keeps no dialog of its own: it shows the robot's, and sends replies to it.

import { $, addIcons, element, setText, syncChildren, toast } from "./dom.js";
import { Finder } from "./kiosk-finder.js";
import { PictureView } from "./kiosk-picture.js";
import { acceptUnsteadyTouches } from "./kiosk-presses.js";
import { WayView } from "./kiosk-way.js";
import { listen, post } from "./link.js";
import { mountMicrophone } from "./microphone.js";

const TOUCH_PERIOD_MS = 500;
const LIST_LIFETIME_MS = 15000; // without a link, after which it may be another customer's turn
const LONG_TEXT = 110; // characters from which the robot's words are set smaller

let labels = {}; // the robot sends them, from its language file
let touchedAt = -Infinity;
let last = { screen: null, at: 0 }; // of the newest state

const reply = (intent, words = "") => post("kiosk/reply", { intent, words });
const finder = new Finder({ onInput: touch, onSubmit: (names) => reply("article", names.join("\n")) });
const microphone = mountMicrophone($("microphone"), () => finder.chosenNames);
const picture = new PictureView();
const way = new WayView();

function touch() {
  if (performance.now() - touchedAt < TOUCH_PERIOD_MS || document.body.dataset.screen === "offline") return;
  touchedAt = performance.now();
  post("kiosk/touch");
}

function setLanguage(state) {
  if (JSON.stringify(labels) === JSON.stringify(state.labels) && document.documentElement.lang === state.language) return;
  labels = state.labels;
  document.documentElement.lang = state.language;
  document.title = labels.title;
  for (const node of document.querySelectorAll("[data-label]")) {
    setText(node.querySelector("span") ?? node.appendChild(element("span")), labels[node.dataset.label]);
  }
  $("way").ariaLabel = labels.map;
  finder.setLabels(labels);
}

/** A language's name for itself, which its speakers recognise whatever the screen shows. */
function nameOf(code) {
  try {
    const name = new Intl.DisplayNames([code], { type: "language" }).of(code);
    return name[0].toLocaleUpperCase(code) + name.slice(1);
  } catch {
    return code;
  }
}

function show(screen, words) {
  document.body.dataset.screen = screen;
  setText($("words"), words ?? "");
  $("words").classList.toggle("long", $("words").textContent.length > LONG_TEXT);
  for (const node of document.querySelectorAll("[data-on]")) node.hidden = !node.dataset.on.split(" ").includes(screen);
  document.querySelector("nav").hidden = ["offline", "resting"].includes(screen);
}

function showOffline() {
  show("offline", labels.offline);
  $("invitation").hidden = true;
  picture.draw(null);
  microphone.show({ screen: "offline" });
}

function drawTools({ languages, language, staff }) {
  const create = (code) =>
    element("button", { textContent: nameOf(code), lang: code, onclick: () => reply("language", code) });
  const others = languages.filter((code) => code !== language);
  syncChildren($("languages"), others, String, create, () => {});
  Object.assign($("call-staff"), { hidden: staff === "off", disabled: staff === "called" });
  setText($("call-staff").lastElementChild, staff === "called" ? labels.staff_called : labels.call_staff);
}

/** What the screen says while the robot says nothing. */
function ownWords({ screen, is_inviting, has_customer, picture }) {
  if (screen === "resting") return labels.resting;
  if (screen !== "idle" || has_customer || picture !== null) return "";
  return is_inviting ? labels.idle : labels.busy;
}

function draw(state) {
  setLanguage(state);
  finder.mostChosen = state.max_articles;
  show(state.screen, state.words || ownWords(state));
  if (state.screen !== last.screen || performance.now() - last.at > LIST_LIFETIME_MS) finder.setOpen(state.screen === "asking");
  last = { screen: state.screen, at: performance.now() };
  drawTools(state);
  $("invitation").hidden = !state.is_inviting;
  $("decline").hidden ||= !state.can_decline;
  $(state.is_waiting ? "wait" : "go-on").hidden = true;
  setText($("goal"), [...new Set([state.article, state.place])].filter(Boolean).join(" · "));
  setText($("distance"), state.metres_left === null ? "" : `${state.metres_left} ${labels.to_go}`);
  setText($("later"), state.later.length ? `${labels.later} ${state.later.join(", ")}` : "");
  $("progress").value = state.progress;
  const create = (choice) =>
    element("button", { textContent: choice, className: "primary", onclick: () => reply("choice", choice) });
  syncChildren($("choices"), state.choices, String, create, () => {});
  picture.draw(state.screen === "asking" ? null : state.picture);
  way.draw(state.way);
  microphone.show(state);
}

addIcons();
showOffline();
for (const button of document.querySelectorAll("[data-intent]")) button.onclick = () => reply(button.dataset.intent);
acceptUnsteadyTouches();
addEventListener("pointerdown", touch);
addEventListener("contextmenu", (event) => event.preventDefault());
addEventListener("unhandledrejection", (event) => {
  if (labels.try_again) toast(labels.try_again);
  if (event.reason.status) event.preventDefault(); // a refusal by the server is no fault of the page's
});
listen("kiosk/stream", { onMessage: draw, onLost: showOffline });
