import { join } from 'node:path';
import { z } from 'zod';
import { runRequestSchema, type RunRequest } from '../core/contract/recording.ts';
import type { RecentFile } from '../core/contract/workspace.ts';
import type { Home } from './home.ts';
import { JsonFile } from './json-file.ts';

const HISTORY_VERSION = 1;
const MOST_RECENT_FILES = 15;

const historySchema = z.object({
  lastWorkspace: z.string().nullable().default(null),
  automaticWorkspace: z.string().nullable().default(null),
  recent: z
    .array(
      z.object({ path: z.string(), kind: z.enum(['capture', 'workspace']), label: z.string(), openedMs: z.number() }),
    )
    .default([]),
  runs: z.array(runRequestSchema).default([]),
});
type HistoryContent = z.output<typeof historySchema>;

/** What was open last, and the recent files and commands. */
export class History {
  current: HistoryContent;
  readonly #file: JsonFile<HistoryContent>;

  constructor(home: Home, warn: (message: string) => void) {
    this.#file = new JsonFile(join(home.dataFolder, 'history.json'), HISTORY_VERSION, historySchema, warn);
    this.current = this.#file.read();
  }

  useWorkspace(path: string, automatic: boolean): void {
    this.#change(() => ({ lastWorkspace: path, ...(automatic && { automaticWorkspace: path }) }));
  }

  remember(file: Omit<RecentFile, 'openedMs'>): void {
    this.#change(({ recent }) => {
      const others = recent.filter(({ path }) => path !== file.path);
      return { recent: [{ ...file, openedMs: Date.now() }, ...others].slice(0, MOST_RECENT_FILES) };
    });
  }

  rememberRun(request: RunRequest): void {
    const line = ({ command, args, folder }: RunRequest): string => JSON.stringify([command, args, folder]);
    this.#change(({ runs }) => ({
      runs: [request, ...runs.filter((run) => line(run) !== line(request))].slice(0, MOST_RECENT_FILES),
    }));
  }

  forget(path: string): void {
    this.#change(({ recent }) => ({ recent: recent.filter((file) => file.path !== path) }));
  }

  #change(edit: (content: HistoryContent) => Partial<HistoryContent>): void {
    this.current = this.#file.change((content) => ({ ...content, ...edit(content) }));
  }
}
