import type { Command, DesktopBridge } from '../app/core/contract/desktop.ts';
import type { HostEnvelope } from '../app/core/contract/envelopes.ts';
import { CHANNELS } from './channels.ts';
import type { PreloadApi } from './electron-api.ts';

/** Gives the page plain functions and plain data, never one of Electron's objects. */
export function exposeBridge({ contextBridge, ipcRenderer, webUtils }: PreloadApi): void {
  const bridge: DesktopBridge = {
    send: (envelope) => ipcRenderer.send(CHANNELS.envelope, JSON.stringify(envelope)),
    listen(listener) {
      ipcRenderer.on(CHANNELS.envelope, (_event, json: string) => listener(JSON.parse(json) as HostEnvelope));
    },
    onCommand(listener) {
      ipcRenderer.on(CHANNELS.command, (_event, command: Command) => listener(command));
    },
    pickPaths: (request) => ipcRenderer.invoke(CHANNELS.pickPaths, request) as Promise<string[]>,
    pathOfFile: (file) => webUtils.getPathForFile(file as File),
  };
  contextBridge.exposeInMainWorld('heapsiftDesktop', bridge);
  ipcRenderer.send(CHANNELS.connect);
}
