// Finds Chromium, and the software Vulkan driver that it ships with.
import { existsSync, realpathSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome'];
const onPath = (process.env.PATH ?? '').split(delimiter).flatMap((folder) => NAMES.map((name) => join(folder, name)));

export const chromiumPath = process.env.CHROMIUM ?? onPath.find(existsSync);

/** Has Vulkan use SwiftShader, unless a driver is named already. It holds until the first adapter is found. */
export function useSwiftShader(): void {
  const folders = ['/usr/lib/chromium', '/usr/lib64/chromium-browser'];
  if (chromiumPath && existsSync(chromiumPath)) folders.push(dirname(realpathSync(chromiumPath)));
  const driver = folders.map((folder) => join(folder, 'vk_swiftshader_icd.json')).find(existsSync);
  if (driver) process.env.VK_ICD_FILENAMES ??= driver;
}
