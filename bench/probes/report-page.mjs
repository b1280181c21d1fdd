// node report-page.mjs FILE.html: how long Chromium takes to open a report, and at most to draw a step of a zoom.
import { execFileSync } from 'node:child_process';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';

const executablePath = execFileSync('sh', ['-c', 'command -v chromium'], { encoding: 'utf8' }).trim();
const browser = await chromium.launch({ executablePath });
const page = await browser.newPage();
const start = performance.now();
await page.goto(pathToFileURL(process.argv[2]).href);
await page.waitForSelector('.movable');
await page.evaluate(() => new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve))));
const seconds = (performance.now() - start) / 1000;
const zooms = await page.getByText('Zoom in', { exact: true }).evaluate(async (button) => {
  const times = [];
  for (let i = 0; i < 10; i++) {
    const pressed = performance.now();
    button.click();
    await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
    times.push(performance.now() - pressed);
  }
  return times;
});
await browser.close();
console.log(JSON.stringify({ seconds, zoom: Math.max(...zooms) }));
