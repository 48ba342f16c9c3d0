import assert from "node:assert/strict";
import { chromium as browsers } from "playwright-core";
import { chromium } from "../../dist/peers/programs.js";

export const MARKUP = `<img src=x onerror="document.title='taken'"><script>document.title='taken'</script><b>bold</b>`;

export const launchBrowser = () =>
  browsers.launch({ executablePath: chromium(), args: ["--disable-gpu", "--disable-quic"] });

/** Fails the test on a script's error, a blocked resource, or a request to anywhere else. */
export async function openPage(t, browser, url, suffix) {
  const page = await browser.newPage();
  page.setDefaultTimeout(90_000);
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (line) => /Content Security/.test(line.text()) && faults.push(line.text()));
  page.on("request", (request) => request.url().startsWith(url) || faults.push(request.url()));
  t.after(async () => {
    await page.close();
    assert.deepEqual(faults, []);
  });
  await page.goto(url + suffix);
  return page;
}
