import type { Handlers, HostEvent, HostMethod } from '../core/contract/api.ts';
import type { WorkspaceState } from '../core/contract/workspace.ts';
import { Desk, type Resume } from './desk.ts';
import { fileHandlers, type ReadCapture } from './handlers/file-handlers.ts';
import { insightHandlers } from './handlers/insight-handlers.ts';
import { recordHandlers } from './handlers/record-handlers.ts';
import { shareHandlers } from './handlers/share-handlers.ts';
import { sourceHandlers } from './handlers/source-handlers.ts';
import { viewHandlers } from './handlers/view-handlers.ts';
import { workspaceHandlers } from './handlers/workspace-handlers.ts';
import type { Home } from './home.ts';

export interface SessionOptions {
  home: Home;
  demoFolder: string;
  recorderFolder: string;
  /** With files to open, `automatic` keeps them out of a workspace that the user saved for something else. */
  resume: Resume;
  emit: (event: HostEvent) => void;
  readCapture: ReadCapture;
}

/** The engine's side of the contract. */
export class Session {
  readonly handlers: Omit<Handlers, HostMethod>;
  readonly #desk: Desk;

  constructor({ home, demoFolder, recorderFolder, resume, emit, readCapture }: SessionOptions) {
    // What goes wrong while starting waits for the first window.
    let unheard: string[] | null = [];
    const warn = (message: string): void => (unheard ? void unheard.push(message) : emit({ type: 'notice', message }));
    const desk = (this.#desk = new Desk(home, resume, emit, warn));
    this.handlers = {
      ...workspaceHandlers(desk),
      ...fileHandlers(desk, readCapture, demoFolder),
      ...viewHandlers(desk),
      ...insightHandlers(desk),
      ...shareHandlers(desk),
      ...sourceHandlers(desk),
      ...recordHandlers(desk, recorderFolder),
      'workspace.get': (): WorkspaceState => {
        for (const message of unheard ?? []) emit({ type: 'notice', message });
        unheard = null;
        return desk.state();
      },
    };
  }

  close(): void {
    this.#desk.close();
  }
}
