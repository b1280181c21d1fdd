const KEY = 'stretto-token';

/** The token comes in the address's fragment, which no server sees, and stays for as long as the tab does. */
export function takeToken(): boolean {
  const given = new URLSearchParams(location.hash.slice(1)).get('token');
  if (given) {
    keepToken(given);
    history.replaceState(null, '', location.pathname);
  }
  return sessionStorage.getItem(KEY) !== null;
}

export function keepToken(token: string): void {
  sessionStorage.setItem(KEY, token.trim());
}

export class Unauthorised extends Error {}

export async function request(path: string, init: RequestInit = {}): Promise<Response> {
  const headers = { authorization: `Bearer ${sessionStorage.getItem(KEY)}`, 'content-type': 'application/json' };
  const response = await fetch(path, { ...init, headers });
  if (response.ok) return response;
  if (response.status === 401) sessionStorage.removeItem(KEY);
  throw response.status === 401 ? new Unauthorised() : new Error((await response.json()).message);
}

export async function get<Answer>(path: string): Promise<Answer> {
  return (await request(path)).json();
}

export function post(path: string, body: object = {}): Promise<Response> {
  return request(path, { method: 'POST', body: JSON.stringify(body) });
}

/** Hands over each server-sent event. `EventSource` could not send the token. */
export async function follow<Event>(path: string, signal: AbortSignal, take: (event: Event) => void): Promise<void> {
  const reader = (await request(path, { signal })).body?.pipeThrough(new TextDecoderStream()).getReader();
  let rest = '';
  for (let part = await reader?.read(); part?.value !== undefined; part = await reader?.read()) {
    const lines = (rest + part.value).split('\n');
    rest = lines.pop() as string;
    for (const line of lines) if (line.startsWith('data: ')) take(JSON.parse(line.slice(6)));
  }
}

export async function download(path: string, name: string): Promise<void> {
  const href = URL.createObjectURL(await (await request(path)).blob());
  Object.assign(document.createElement('a'), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
