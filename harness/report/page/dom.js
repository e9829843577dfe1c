"use strict";

// The page is built from text nodes alone, so nothing in a result is ever read as markup.

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else if (value !== undefined && value !== false) node.setAttribute(name, value);
  }
  for (const child of children.flat(Infinity)) {
    if (child instanceof Node || typeof child === "string") node.append(child);
  }
  return node;
}

// Children are nodes, strings, or arrays of them. Anything else is left out, so `test && node` works.
function html(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function replace(node, ...children) {
  node.replaceChildren();
  return fill(node, {}, children);
}

function card(title, ...children) {
  return html("section", { class: "card" }, html("h3", {}, title), children);
}

function pill(word) {
  return html("span", { class: `pill ${word}` }, word.replaceAll("_", " "));
}

function withCommas(number) {
  return number.toLocaleString("en-US");
}

function counted(number, noun) {
  return `${withCommas(number)} ${noun}${number === 1 ? "" : noun.endsWith("ch") ? "es" : "s"}`;
}

function causeName(failure) {
  const { kind, name } = failure;
  return name.startsWith(kind) || kind.startsWith(name) ? kind : `${kind} ${name}`;
}
