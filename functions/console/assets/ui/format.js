/** Turning the API's values and messages into text for people. */

import { Problem } from "../api.js";
import { h } from "./dom.js";

const DAY = new Intl.DateTimeFormat(undefined, { dateStyle: "medium" });
const CLOCK = new Intl.DateTimeFormat(undefined, { timeStyle: "medium" });
const NUMBER = new Intl.NumberFormat();

/** @param {string} instant */
export const day = (instant) => h("time", { datetime: instant, title: instant }, DAY.format(new Date(instant)));

/** @param {string} instant */
export const clock = (instant) => CLOCK.format(new Date(instant));

/** @param {number} value */
export const number = (value) => NUMBER.format(value);

/** @type {(count: number, noun: string) => string} */
export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

/** @param {string} text One of the API's messages, which start in lower case and have no full stop. */
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1) + (/[.?]$/.test(text) ? "" : ".");

/** @param {string} text The API puts names between backticks. */
export const withCode = (text) =>
  text.split(/`([^`]+)`/).map((part, index) => (index % 2 ? h("code", {}, part) : part));

/** @param {unknown} error */
export function explain(error) {
  if (error instanceof Problem && error.status === 412) {
    return "Someone else has changed this since you opened it. Reload the page to see their change.";
  }
  return sentence(error instanceof Error ? error.message : String(error));
}
