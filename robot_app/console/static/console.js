// Joins the console's parts. Every panel draws the one state that the player shows.

import { CameraView } from "./camera.js";
import { Controls } from "./controls.js";
import { $, addIcons, setText, syncChoices, toast, toastFailures } from "./dom.js";
import { DrivePad } from "./drive-pad.js";
import { FactsView } from "./facts.js";
import { drawInspector } from "./inspector.js";
import { get, listen } from "./link.js";
import { MapView } from "./map.js";
import { MappingPanel } from "./mapping.js";
import { Player } from "./player.js";
import { Timeline } from "./timeline.js";
import { TreeView, isSameNode, walk } from "./tree.js";

let isDrawPending = false;
let selected = null; // the id and name of the node in the inspector
let sceneNumber = null;
let outage = ""; // why there is no link

function redraw() {
  if (!isDrawPending) requestAnimationFrame(draw);
  isDrawPending = true;
}

addIcons();
const player = new Player(redraw);
const controls = new Controls();
const timeline = new Timeline(player, redraw);
const camera = new CameraView({ redraw });
const facts = new FactsView({ redraw });
const tree = new TreeView({ redraw, onSelect: (id) => select(walk(shownState().tree)[id]) });
const map = new MapView({
  redraw,
  menuFor: (click) => controls.menuFor(click, player.newest.pose, mayOrder()),
  onPose: controls.setPose,
  onRobot: chooseRobot,
});
const mapping = new MappingPanel(map);
const drivePad = new DrivePad();

/** Nobody is sent after a person of the past. */
const mayOrder = () => player.scene.can_order && !player.past;

function select(node) {
  selected = node && !isSameNode(selected, node) ? { id: node.id, name: node.name } : null;
  redraw();
}

function chooseRobot(name) {
  player.robot = name;
  select(null);
}

/** Of a fleet, the chosen robot's name, pose, mission and tree stand beside the whole. */
function shownState() {
  const { robots } = player.shown;
  if (!robots) return player.shown;
  const robot = robots.find(({ name }) => name === player.robot) ?? robots[0];
  player.robot = robot?.name ?? "";
  return { ...robot, ...player.shown };
}

function warning() {
  const { mission, devices = [], robots = [], is_linked } = player.newest ?? {};
  if (outage || player.scene?.source === "recording") return outage;
  if (player.scene?.ending) return `${player.scene.ending} Drag the timeline to rewind it.`;
  if (mission?.mode === "stopped") return "The emergency stop is on. The robot stands until somebody resets it.";
  if (is_linked === false)
    return `The server does not reach the broker. The robots carry on alone. ${fleetStops(robots)}`.trim();
  if (robots.length) return fleetStops(robots);
  return devices
    .filter((device) => !device.is_ok)
    .map(({ name, detail }) => `${name}: ${detail}`)
    .join(" · ");
}

function fleetStops(robots) {
  const names = (isListed) => robots.flatMap((robot) => (isListed(robot) ? [robot.name] : [])).join(", ");
  const unconfirmed = names((robot) => robot.is_stop_unconfirmed);
  const stopped = names((robot) => robot.mission.mode === "stopped" && !robot.is_stop_unconfirmed);
  return [
    unconfirmed && `Stop not confirmed, so they may be moving: ${unconfirmed}.`,
    stopped && `Emergency stop on: ${stopped}. Reset each in its own console.`,
  ]
    .filter(Boolean)
    .join(" ");
}

function draw() {
  isDrawPending = false;
  setText($("alert"), warning());
  $("alert").hidden = !$("alert").textContent;
  document.body.classList.toggle("offline", Boolean(outage));
  if (!player.newest || !player.scene) return;
  const state = shownState();
  const node = walk(state.tree).find((one) => isSameNode(selected, one));
  $("past").hidden = !document.body.classList.toggle(
    "in-the-past",
    Boolean(player.past) && player.scene.source !== "recording",
  );
  const layout = document.querySelector("main").classList;
  layout.toggle("fleet", Boolean(state.robots));
  layout.toggle("no-tree", player.scene.is_mapping || (player.scene.source === "recording" && !player.scene.mission));
  controls.draw(state, player.newest);
  syncChoices($("robots"), state.robots?.map(({ name }) => name) ?? [], player.robot, chooseRobot);
  tree.draw(state.tree, selected, player.breakpoints);
  drawInspector(node, state.blackboard, Boolean(node) && player.breakpoints.some((point) => isSameNode(point, node)));
  map.draw(state);
  mapping.draw(player.newest);
  drivePad.draw(mayOrder() && !outage ? player.newest : null);
  camera.draw(state.cameras);
  const stop = player.scene.can_stop_fleet && controls.stop;
  facts.draw(state, { follow: mayOrder() && controls.follow, choose: chooseRobot, stop });
  timeline.draw(node);
}

/** Tells of a breakpoint that has struck, and of a mission's reports to its operator. */
function announce({ tick, run, conversation = [], help_calls = [] }, before) {
  if (run.held_at && (run.held_at !== before?.run.held_at || tick !== before.tick)) toast(`Breakpoint: ${run.held_at}`);
  const report = conversation.findLast((line) => line.speaker === "report" && line.tick > before?.tick);
  const isCall = help_calls.some(({ text }) => text === report?.text); // which has its own banner
  if (report && !isCall && player.scene?.source !== "recording") toast(report.text);
}

async function loadScene(number) {
  sceneNumber = number;
  const scene = await get("scene");
  const isFirst = !player.scene;
  player.scene = scene;
  controls.setScene(scene);
  mapping.setScene(scene);
  $("breakpoint").hidden = !scene.can_hold && scene.source !== "recording";
  await map.setScene(scene);
  if (isFirst && scene.source === "recording") await player.seek(0).then(() => player.togglePlaying());
}

$("past").onclick = () => player.goLive();
$("inspector-close").onclick = () => select(null);
$("breakpoint").onclick = () => player.toggleBreakpoint(selected);
addEventListener("resize", redraw);
toastFailures();

listen("stream", {
  onOpen() {
    sceneNumber = null;
    player.restart();
  },
  onMessage(message) {
    outage = "";
    announce(message, player.newest);
    player.take(message);
    if (message.run.scene !== sceneNumber) loadScene(message.run.scene);
  },
  async onLost() {
    const refusal = await get("scene").then(
      () => null,
      (error) => error,
    );
    outage = refusal?.status
      ? refusal.message
      : "No link to the robot: the run has ended, or the network is down. The buttons do nothing.";
    redraw();
  },
});
