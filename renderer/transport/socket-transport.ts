import type { ClientEnvelope, HostEnvelope, Transport } from '../../app/core/contract/envelopes.ts';

const RETRY_MS = 1000;
export const DISCONNECTED = 'The connection to Heapsift is lost.';

/** Carries envelopes over the loopback WebSocket, and keeps trying to get a lost connection back. */
export class SocketTransport implements Transport {
  readonly #url: URL;
  readonly #onConnected: (connected: boolean) => void;
  #socket: WebSocket;
  #listener: (envelope: HostEnvelope) => void = () => {};
  /** Holds calls until the first attempt ends. Later ones fail at once, so that nothing is done long after it was asked. */
  #early: ClientEnvelope[] | null = [];

  constructor(url: URL, onConnected: (connected: boolean) => void) {
    this.#url = url;
    this.#onConnected = onConnected;
    this.#socket = this.#connect();
  }

  send(envelope: ClientEnvelope): void {
    if (this.#socket.readyState === WebSocket.OPEN) this.#socket.send(JSON.stringify(envelope));
    else if (this.#early) this.#early.push(envelope);
    else this.#listener({ kind: 'error', id: envelope.id, error: { code: 'disconnected', message: DISCONNECTED } });
  }

  listen(listener: (envelope: HostEnvelope) => void): void {
    this.#listener = listener;
  }

  #connect(): WebSocket {
    const socket = new WebSocket(this.#url);
    socket.addEventListener('open', () => {
      for (const envelope of this.#early ?? []) this.send(envelope);
      this.#early = null;
      this.#onConnected(true);
    });
    socket.addEventListener('message', (event: MessageEvent<string>) => {
      this.#listener(JSON.parse(event.data) as HostEnvelope);
    });
    socket.addEventListener('close', () => {
      this.#early = null;
      this.#onConnected(false);
      setTimeout(() => (this.#socket = this.#connect()), RETRY_MS);
    });
    return socket;
  }
}
