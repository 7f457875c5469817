// Builds the page's elements. Strings only ever become text nodes, never markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const { style, ...rest } = properties;
  const made = Object.assign(document.createElement(tag), rest);
  Object.assign(made.style, style);
  made.append(...children);
  return made;
}

/** Replace an element's children only when what they show has changed, so that focus stays. */
export function rebuild(parent, content, build) {
  const signature = JSON.stringify(content);
  if (parent.signature === signature) return;
  parent.signature = signature;
  parent.replaceChildren(...build());
}

/** Show a value in a field, unless the user is typing there. */
export function showValue(input, value) {
  if (document.activeElement !== input) input.value = value;
}

export const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

export const parseNumber = (text) => parseFloat(text.replace(",", "."));
