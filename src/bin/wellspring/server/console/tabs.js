// The tabs over the main view. The address remembers which is open.

import { find } from "./dom.js";

const strip = find("tabs", HTMLElement);
const tabs = [...strip.querySelectorAll("button")];
const views = tabs.map((tab) => tab.getAttribute("aria-controls") ?? "");

let current = views[0];
let onOpen = () => {};

export const currentView = () => current;

/** @param {() => void} listener Is told whenever a view opens. */
export function startTabs(listener) {
  onOpen = listener;
  tabs.forEach((tab, index) => tab.addEventListener("click", () => openView(views[index])));
  strip.addEventListener("keydown", ({ key }) => {
    const step = { ArrowRight: 1, ArrowLeft: tabs.length - 1 }[key];
    if (step === undefined) return;
    const next = (views.indexOf(current) + step) % tabs.length;
    openView(views[next]);
    tabs[next].focus();
  });
  openView(views.find((view) => location.hash === `#/${view}`) ?? current);
}

/** @param {string} view */
export function openView(view) {
  current = view;
  tabs.forEach((tab, index) => {
    const isOpen = views[index] === view;
    tab.ariaSelected = String(isOpen);
    tab.tabIndex = isOpen ? 0 : -1;
    find(views[index], HTMLElement).hidden = !isOpen;
  });
  history.replaceState(null, "", `#/${view}`);
  onOpen();
}
