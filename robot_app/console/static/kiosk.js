// The customer's screen. It keeps no dialog of its own: it shows the robot's, and sends replies to it.

import { $, addIcons, element, setText, syncChildren } from "./dom.js";
import { LABELS } from "./kiosk-labels.js";
import { get, listen, post } from "./link.js";

const TOUCH_PERIOD_MS = 500;
const TYPING_PAUSE_MS = 120;
const MOST_CHOSEN = 12;

let labels = LABELS.en;
let found = [];
let chosen = []; // articles stay chosen from one search to the next
let touchedAt = -Infinity;
let searchTimer;

const reply = (intent, words = "") => post("kiosk/reply", { intent, words });

function touch() {
  if (performance.now() - touchedAt < TOUCH_PERIOD_MS) return;
  touchedAt = performance.now();
  post("kiosk/touch");
}

function setLanguage(language) {
  labels = LABELS[language.split("-")[0]] ?? LABELS.en;
  document.documentElement.lang = language;
  for (const node of document.querySelectorAll("[data-label]")) {
    setText(node.querySelector("span") ?? node.appendChild(element("span")), labels[node.dataset.label]);
  }
  $("search").placeholder = $("search").ariaLabel = labels.search;
}

async function search() {
  const words = $("search").value;
  const { articles } = await get(`kiosk/articles?${new URLSearchParams({ q: words })}`);
  if (words !== $("search").value) return;
  found = articles;
  drawArticles();
}

const isAmong = (articles, { name }) => articles.some((article) => article.name === name);

function toggle(article) {
  chosen = isAmong(chosen, article)
    ? chosen.filter(({ name }) => name !== article.name)
    : [...chosen, article].slice(-MOST_CHOSEN);
  drawArticles();
}

function drawArticles() {
  const create = (article) =>
    element(
      "button",
      { onclick: () => toggle(article) },
      article.name,
      element("small", { textContent: article.place }),
    );
  const shown = [...found, ...chosen.filter((article) => !isAmong(found, article))];
  syncChildren(
    $("articles"),
    shown,
    ({ name }) => name,
    create,
    (button, article) => (button.ariaPressed = isAmong(chosen, article)),
  );
  $("no-match").hidden = found.length > 0 || !$("search").value;
  $("take-me").disabled = !chosen.length;
}

function show(screen, words) {
  if (screen === "asking" && document.body.dataset.screen !== screen) {
    [$("search").value, found, chosen] = ["", [], []]; // nothing stays of the last customer
    drawArticles();
    search();
  }
  document.body.dataset.screen = screen;
  setText($("words"), words || (labels[screen] ?? ""));
  for (const node of document.querySelectorAll("[data-on]")) node.hidden = !node.dataset.on.split(" ").includes(screen);
}

function draw(state) {
  setLanguage(state.language);
  show(state.screen, state.words);
  $(state.is_waiting ? "wait" : "go-on").hidden = true;
  setText($("goal"), [state.article, state.place].filter(Boolean).join(" · "));
  setText($("distance"), state.metres_left === null ? "" : `${state.metres_left} ${labels.toGo}`);
  setText($("later"), state.later.length ? `${labels.later} ${state.later.join(", ")}` : "");
  $("progress").value = state.progress;
  const create = (choice) =>
    element("button", { textContent: choice, className: "primary", onclick: () => reply("choice", choice) });
  syncChildren($("choices"), state.choices, String, create, () => {});
}

addIcons();
show("offline");
for (const button of document.querySelectorAll("[data-intent]")) button.onclick = () => reply(button.dataset.intent);
$("take-me").onclick = () => reply("article", chosen.map(({ name }) => name).join("\n"));
$("search").oninput = () => {
  touch();
  clearTimeout(searchTimer);
  searchTimer = setTimeout(search, TYPING_PAUSE_MS);
};
addEventListener("pointerdown", touch);
addEventListener("contextmenu", (event) => event.preventDefault());
listen("kiosk/stream", { onMessage: draw, onLost: () => show("offline") });
