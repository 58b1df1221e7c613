import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

const onPath = (name) => process.env.PATH.split(delimiter).map((directory) => join(directory, name));

/** Set CHROMIUM to use another browser of that family. */
export const CHROMIUM =
  process.env.CHROMIUM ?? ['chromium', 'chromium-browser', 'google-chrome'].flatMap(onPath).find(existsSync);
export const BROWSER_HINT = 'Get it with `apt-get install chromium`, or name it in CHROMIUM.';
