import { chromium, type Browser } from 'playwright-core';

const executablePath = process.env.UMBRA_TEST_BROWSER;

export const hasBrowser = Boolean(executablePath);

/** Without a graphics card, Chromium would spend most of a test on emulating one, and on animations. */
export function launchBrowser(): Promise<Browser> {
  const args = ['--disable-gpu', '--disable-software-rasterizer', '--force-prefers-reduced-motion'];
  return chromium.launch({ executablePath, args });
}
