// Asks for the name of a place or a zone. A name that exists is taken only once the user has agreed to move it.

import { element, setText } from "./dom.js";

const NAME_EXISTS = 412;

const [heading, note, question] = [element("h3"), element("p"), element("p", { role: "alert" })];
const input = element("input", { required: true, maxLength: 100, ariaLabel: "Name", autocomplete: "off" });
const cancel = element("button", { type: "button", textContent: "Cancel" });
const submit = element("button", { className: "primary" });
const form = element("form", {}, heading, note, input, question, element("div", { className: "group" }, cancel, submit));
const dialog = document.body.appendChild(element("dialog", { id: "name-dialog", className: "card" }, form));

/** `save(name, replace)` sends it to the server. The promise gives its answer; it is left open by a cancel. */
export function askName({ title, text, save }) {
  let replace = false;

  function ask(words, isToMove) {
    replace = isToMove;
    setText(question, words);
    question.hidden = !words;
    setText(submit, isToMove ? "Move it here" : "OK");
  }

  setText(heading, title);
  setText(note, text);
  form.reset();
  form.oninput = () => ask("", false);
  cancel.onclick = () => dialog.close();
  dialog.onkeydown = (event) => {
    if (event.key === "Escape") dialog.close();
  };
  ask("", false);
  dialog.show();
  return new Promise((resolve) => {
    form.onsubmit = async (event) => {
      event.preventDefault();
      try {
        resolve(await save(input.value.trim(), replace));
        dialog.close();
      } catch (error) {
        const exists = error.status === NAME_EXISTS;
        ask(exists ? `${error.message} Move it here, or type another name.` : error.message, exists);
      }
    };
  });
}
