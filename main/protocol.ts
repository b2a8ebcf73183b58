import { readPageFile } from '../app/host/pages.ts';
import type { MainApi } from './electron-api.ts';

const SCHEME = 'heapsift';
export const PAGE_URL = `${SCHEME}://app/`;

export function isOwnUrl(url: string): boolean {
  return url.startsWith(PAGE_URL);
}

/** Must come before Electron is ready. */
export function registerScheme({ protocol }: MainApi): void {
  protocol.registerSchemesAsPrivileged([{ scheme: SCHEME, privileges: { standard: true, secure: true } }]);
}

/** Under an origin of their own the pages cannot read the disk, as `file:` pages could. */
export function servePages({ protocol }: MainApi, rendererFolder: string): void {
  protocol.handle(SCHEME, async ({ url }) => {
    const file = isOwnUrl(url) ? await readPageFile(rendererFolder, new URL(url).pathname) : null;
    return file ? new Response(file.body, { headers: file.headers }) : new Response('Not found.', { status: 404 });
  });
}
