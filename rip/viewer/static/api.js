// Requests to the server.

import { byId } from "./dom.js";

export async function request(path, query = {}) {
  let response;
  try {
    response = await fetch(`/api/${path}?${new URLSearchParams(query)}`);
  } finally {
    byId("offline").hidden = Boolean(response);
  }
  if (response.ok) return response;
  const { error } = await response.json().catch(() => ({ error: response.statusText }));
  throw Object.assign(new Error(error), { refused: true });
}

export const getJson = async (path, query) => (await request(path, query)).json();
