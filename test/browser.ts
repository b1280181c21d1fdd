import { execFileSync } from 'node:child_process';
import { chromium } from 'playwright-core';
import { afterAll } from 'vitest';

let launched: ReturnType<typeof chromium.launch> | undefined;
afterAll(async () => (await launched)?.close());

/** Opens a page in real Chromium. `problems` gathers console messages and errors, `requests` every URL asked for. */
export async function visit(url, options = {}) {
  const executablePath =
    process.env.STRETTO_TEST_CHROMIUM ?? execFileSync('sh', ['-c', 'command -v chromium'], { encoding: 'utf8' }).trim();
  launched ??= chromium.launch({ executablePath });
  const page = await (await launched).newPage({ viewport: { width: 1300, height: 2400 }, ...options });
  const [problems, requests] = [[], []];
  page.on('console', (message) => problems.push(message.text()));
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('request', (request) => requests.push(request.url()));
  await page.goto(url);
  await page.waitForSelector('main');
  return { page, problems, requests };
}

/** How many different colours a canvas has, once it has been drawn. */
export function coloursOf(locator) {
  return locator.evaluate(async (canvas) => {
    await new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve)));
    const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext('2d');
    copy.drawImage(canvas, 0, 0);
    const pixels = new Uint32Array(copy.getImageData(0, 0, canvas.width, canvas.height).data.buffer);
    return new Set(pixels.filter((pixel) => pixel >>> 24 === 255)).size;
  });
}
