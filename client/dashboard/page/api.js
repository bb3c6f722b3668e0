export class ApiError extends Error {
  /** @param {number} status @param {string} message */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

/**
 * @param {string} path Below api/jobs.
 * @param {Record<string, string | number | number[]>} query
 * @param {string} method
 * @returns {Promise<any>}
 */
export async function ask(path, query = {}, method = "GET") {
  const parameters = new URLSearchParams(Object.entries(query).map(([key, value]) => [key, String(value)]));
  const response = await fetch(`api/jobs${path}?${parameters}`, { method }).catch(() => {
    throw new ApiError(0, "The dashboard's program is not running");
  });
  if (!response.ok) throw new ApiError(response.status, await response.text());
  return response.json();
}
