// The bar at the top, and the orders. Its buttons always act on the robot as it is now, whatever tick is shown.

import { $, element, fixed, setIcon, setText, syncChildren, toast } from "./dom.js";
import { drawHelpCalls } from "./help-calls.js";
import { post, withToken } from "./link.js";
import { askName } from "./name-dialog.js";

const SOURCES = {
  devices: "Robot",
  simulation: "Simulation",
  replay: "Replay",
  recording: "Recording",
  fleet: "Fleet",
};
const LOW_BATTERY = 0.2;

export class Controls {
  constructor() {
    $("start").onclick = () => post("mission/start", { mission: $("missions").value });
    $("pause").onclick = () => post(this.mode === "paused" ? "mission/resume" : "mission/pause");
    $("cancel").onclick = () => post("mission/cancel");
    $("stop").onpointerdown = $("stop").onclick = (event) => {
      if (event.type === "pointerdown" || !event.detail) return this.stop(); // on the press, or by key
    };
    $("reset").onclick = () => open($("reset-dialog"));
    $("reset-dialog").onsubmit = () => post("emergency-stop/reset", { confirm: true });
    $("name-place").onclick = () => this.#askName(null);
    for (const button of document.querySelectorAll("[data-close]"))
      button.onclick = () => button.closest("dialog").close();
  }

  setScene(scene) {
    this.scene = scene;
    setText($("source"), `${SOURCES[scene.source]} · ${scene.title}`);
    $("controls").hidden = !scene.can_order;
    $("stop").hidden = !scene.can_order && !scene.can_stop_fleet;
    if (scene.can_stop_fleet) setText($("stop").lastElementChild, "Stop all robots");
    $("name-place").hidden = !scene.can_order || scene.is_mapping; // a map that grows still shifts under its places
    $("set-pose").hidden = !scene.can_order || !scene.map;
    $("kiosk").href = scene.kiosk;
    $("report").href = withToken("report");
    const create = (name) => element("option", { textContent: name, value: name });
    syncChildren($("missions"), scene.missions, String, create, () => {});
    if (!this.hasChosen && scene.missions.includes(scene.mission)) $("missions").value = scene.mission;
    this.hasChosen = true;
  }

  draw(shown, newest) {
    const { name, mode = "idle", leaf, reason, outcome } = shown.mission ?? {};
    $("mode").dataset.mode = mode;
    if (!$("mode").lastElementChild?.matches("span")) $("mode").append(element("span"));
    setIcon($("mode"), ["running", "paused", "stopped"].includes(mode) ? mode : "idle");
    setText($("mode").lastElementChild, mode);
    setText($("mission-name"), [shown.name, name ? `${name} › ${leaf}` : "No mission"].filter(Boolean).join(": "));
    setText($("mission-reason"), [name ? reason : outcome, shown.guard?.reason].filter(Boolean).join(" · "));
    drawBattery(shown.battery ?? null);
    drawHelpCalls(newest, this.scene);
    if (!this.scene.can_order) return;
    this.mode = newest.mission.mode;
    setText($("pause"), this.mode === "paused" ? "Resume" : "Pause");
    $("start").disabled = this.mode === "stopped";
    $("pause").disabled = !["running", "paused"].includes(this.mode);
    $("cancel").disabled = !newest.mission.name;
    $("reset").hidden = this.mode !== "stopped";
  }

  /** In a fleet it stops the robot of that name, or else all, and says which have confirmed it. */
  stop = async (robot) => {
    const { detail, confirmed } = await post(`emergency-stop${robot ? `?${new URLSearchParams({ robot })}` : ""}`);
    if (confirmed) toast(detail);
  };

  follow = (id) => post("mission/follow", { id });

  setPose = (pose) => post("pose", pose);

  /** What a click on the map offers. */
  menuFor({ person, spot }, robot, mayOrder) {
    if (person)
      return [`Person ${person.id}`, ...(mayOrder ? [["Follow this person", () => this.follow(person.id)]] : [])];
    const title = `${fixed(spot.x, 2)}, ${fixed(spot.y, 2)} m`;
    if (!mayOrder) return [title];
    const pose = { ...spot, theta: Math.atan2(spot.y - robot.y, spot.x - robot.x) };
    return [
      title,
      ["Go here", () => post("mission/go-to", pose)],
      ...(this.scene.is_mapping ? [] : [["Name this place…", () => this.#askName({ ...spot, theta: 0 })]]),
    ];
  }

  /** Without a spot, the place is where the robot stands. */
  async #askName(spot) {
    const where = spot ? `At ${fixed(spot.x, 2)}, ${fixed(spot.y, 2)} m.` : "Where the robot stands.";
    const kept = this.scene.shop_file
      ? `It is saved in ${this.scene.shop_file}.`
      : "It lasts for this run, which has no shop file of yours.";
    const save = (name, replace) => post("places", { name, pose: spot, replace });
    toast((await askName({ title: "Name this place", text: `${where} ${kept}`, save })).detail);
  }
}

function drawBattery(charge) {
  $("battery").hidden = charge === null;
  if (charge === null) return;
  $("battery").classList.toggle("low", charge < LOW_BATTERY);
  setText($("battery").lastElementChild, `${fixed(100 * charge, 0)}%`);
}

function open(dialog) {
  dialog.querySelector("form").reset();
  dialog.show();
}
