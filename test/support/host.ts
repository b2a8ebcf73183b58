// Real hosts, run from source, and clients for them.
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { WebSocket } from 'ws';
import type { HostEvent } from '../../app/core/contract/api.ts';
import { Client } from '../../app/core/contract/client.ts';
import { LOOPBACK_ROUTES } from '../../app/core/contract/desktop.ts';
import type { Transport } from '../../app/core/contract/envelopes.ts';
import type { Host, HostOptions } from '../../app/host/host.ts';
import { findInstallation } from '../../app/host/installation.ts';
import { startServer } from '../../app/server/server.ts';
import { temporaryFolder } from './app.ts';

export const PAGE_TEXT = '<!doctype html><title>Heapsift</title>';

/** A new home, and a one-line page in place of the built interface, with `secret.js` just outside its folder. */
export function hostOptions(files: string[] = []): HostOptions {
  const folder = temporaryFolder();
  const rendererFolder = join(folder, 'renderer');
  mkdirSync(join(rendererFolder, 'assets'), { recursive: true });
  writeFileSync(join(rendererFolder, 'index.html'), PAGE_TEXT);
  writeFileSync(join(rendererFolder, 'assets/index.js'), '// script');
  writeFileSync(join(folder, 'secret.js'), '// secret');
  const home = { configFolder: join(folder, 'config'), dataFolder: join(folder, 'data') };
  return { installation: { ...findInstallation(), rendererFolder }, home, files };
}

/** A capture in the text format, with one block of each size. */
export function writeCapture(sizes: number[], name = 'shop.heapsift.jsonl', folder = temporaryFolder()): string {
  const lines = [
    { kind: 'header', heapsift: 1 },
    { kind: 'stack', id: 1, frames: [{ module: '/opt/shop', symbol: 'take_order', file: '/src/shop.cpp', line: 31 }] },
    { kind: 'snapshot', name: 'end' },
    ...sizes.map((size) => ({ kind: 'allocation', size, stack: 1 })),
  ];
  writeFileSync(join(folder, name), lines.map((line) => `${JSON.stringify(line)}\n`).join(''));
  return join(folder, name);
}

export function clientOver(transport: Transport): { client: Client; events: HostEvent[] } {
  const client = new Client(transport);
  const events: HostEvent[] = [];
  client.onEvent((event) => events.push(event));
  return { client, events };
}

export function connectHost(host: Host) {
  let deliver = (_json: string) => {};
  const connection = host.connect((json) => deliver(json));
  const ends = clientOver({
    send: (envelope) => connection.receive(JSON.stringify(envelope)),
    listen: (listener) => (deliver = (json) => listener(JSON.parse(json))),
  });
  return { ...ends, connection };
}

export async function startTestServer(options = hostOptions()) {
  const server = await startServer({ ...options, port: 0 });
  onTestFinished(() => server.close());
  return { ...server, ...options };
}

/** A route of the server at `pageUrl`, with the page's token. */
export function routeUrl(pageUrl: string, route: keyof typeof LOOPBACK_ROUTES, query: Record<string, string> = {}) {
  const url = new URL(pageUrl);
  url.pathname = LOOPBACK_ROUTES[route];
  for (const [name, value] of Object.entries(query)) url.searchParams.set(name, value);
  return url;
}

export async function connectSocket(pageUrl: string): Promise<Transport & { socket: WebSocket }> {
  const socket = new WebSocket(routeUrl(pageUrl, 'socket'), { origin: new URL(pageUrl).origin });
  await once(socket, 'open');
  return {
    socket,
    send: (envelope) => socket.send(JSON.stringify(envelope)),
    listen: (listener) => socket.on('message', (data: Buffer) => listener(JSON.parse(data.toString()))),
  };
}
