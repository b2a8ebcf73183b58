import { create } from 'zustand';
import { Client } from '../../app/core/contract/client.ts';
import { LOOPBACK_ROUTES, type DesktopBridge } from '../../app/core/contract/desktop.ts';
import { DISCONNECTED, SocketTransport } from './socket-transport.ts';

declare global {
  interface Window {
    heapsiftDesktop?: DesktopBridge;
  }
}

/** Null in a browser. */
export const desktop: DesktopBridge | null = window.heapsiftDesktop ?? null;

export const useConnection = create<{ lost: boolean }>(() => ({ lost: false }));

export function loopbackUrl(route: keyof typeof LOOPBACK_ROUTES, parameters: Record<string, string> = {}): URL {
  const url = new URL(LOOPBACK_ROUTES[route], location.href);
  const token = new URLSearchParams(location.search).get('token') ?? '';
  url.search = new URLSearchParams({ token, ...parameters }).toString();
  if (route === 'socket') url.protocol = url.protocol.replace('http', 'ws');
  return url;
}

export const client: Client = new Client(
  desktop ??
    new SocketTransport(loopbackUrl('socket'), (connected) => {
      useConnection.setState({ lost: !connected });
      if (!connected) client.failPendingCalls(DISCONNECTED);
    }),
);
