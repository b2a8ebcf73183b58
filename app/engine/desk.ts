import { randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, rmSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { HostEvent } from '../core/contract/api.ts';
import type { View, WorkspaceState } from '../core/contract/workspace.ts';
import { causeOf, HeapsiftError } from '../core/errors.ts';
import type { Settings, SettingsPatch, SymbolSettings } from '../core/settings.ts';
import { Analysis } from './analysis.ts';
import { demoFolder, demoSourceMaps } from './demo.ts';
import { History } from './history.ts';
import type { Home } from './home.ts';
import { withProjectSymbols } from '../core/project-config.ts';
import { joinRules, type RuleSet } from '../core/rules/rule.ts';
import { ProjectWatcher } from './project-watcher.ts';
import { SettingsStore } from './settings-store.ts';
import { SourceLibrary, type SourceOptions } from './sources/source-library.ts';
import { Workspace } from './workspace/workspace.ts';

export type Resume = 'last' | 'automatic';

/** What is open: one workspace, with the settings and sources that it is seen through. */
export class Desk {
  readonly home: Home;
  readonly history: History;
  readonly sources: SourceLibrary;
  workspace: Workspace;
  analysis: Analysis;
  /** Set while a program is being recorded into the workspace. */
  recording: { cancel(): void } | null = null;
  readonly #settings: SettingsStore;
  readonly #project: ProjectWatcher;
  readonly #emit: (event: HostEvent) => void;
  readonly warn: (message: string) => void;

  constructor(home: Home, resume: Resume, emit: (event: HostEvent) => void, warn: (message: string) => void) {
    this.home = home;
    this.#emit = emit;
    this.warn = warn;
    this.#settings = new SettingsStore(home, warn);
    this.history = new History(home, warn);
    const onProjectChange = (): void => {
      this.announce();
      this.reconfigure();
    };
    this.#project = new ProjectWatcher(
      () => [process.cwd(), ...this.#settings.current.sourceRoots],
      onProjectChange,
      warn,
    );
    const { lastWorkspace, automaticWorkspace } = this.history.current;
    this.workspace =
      (resume === 'last' ? this.#reopen(lastWorkspace) : null) ??
      this.#reopen(automaticWorkspace) ??
      this.#makeAutomatic();
    this.history.useWorkspace(this.workspace.path, this.automatic);
    this.sources = new SourceLibrary(this.#sourceOptions(), () => this.rederive());
    this.analysis = this.#analyse();
  }

  get automatic(): boolean {
    return dirname(this.workspace.path) === this.#automaticFolder;
  }

  /** A saved workspace brings its own Symbol Settings, so that everyone who opens it sees the same. */
  get settings(): Settings {
    const { current } = this.#settings;
    return { ...current, symbols: (this.automatic ? undefined : this.workspace.symbols()) ?? current.symbols };
  }

  /** The view's own rules, then the project's. */
  rulesOf(view: Pick<View, 'rules'>): RuleSet {
    return joinRules(view.rules, this.#project.current?.rules ?? { rules: [] });
  }

  get #symbols(): SymbolSettings {
    return withProjectSymbols(this.settings.symbols, this.#project.current ?? { symbols: {} });
  }

  updateSettings(patchOf: (stored: Settings) => SettingsPatch): void {
    const shown = this.settings.symbols;
    let patch: SettingsPatch = {};
    this.#settings.update((stored) => (patch = patchOf(stored)));
    if (patch.symbols) this.workspace.setProperty('symbols', { ...shown, ...patch.symbols });
    this.#emit({ type: 'settings', settings: this.settings });
    if (patch.symbols ?? patch.sourceRoots ?? patch.sourceMaps) this.reconfigure();
  }

  state(): WorkspaceState {
    const { workspace } = this;
    const views = workspace.views();
    const activeViewId = workspace.property('activeViewId') ?? null;
    return {
      path: workspace.path,
      automatic: this.automatic,
      readOnly: workspace.readOnly,
      captures: workspace.captures(),
      views,
      activeViewId: views.some(({ id, open }) => open && id === activeViewId) ? activeViewId : null,
      recent: this.history.current.recent,
      project: this.#project.current,
    };
  }

  announce(): null {
    this.#emit({ type: 'workspace', state: this.state() });
    return null;
  }

  activate(viewId: number | null): void {
    this.workspace.change(() => {
      if (viewId !== null) this.workspace.updateView(viewId, { open: true });
      this.workspace.setProperty('activeViewId', viewId);
    });
  }

  requireNoRecording(action: string): void {
    if (this.recording)
      throw new HeapsiftError(`A program is being recorded. Finish or cancel it before you ${action}.`);
  }

  reconfigure(): void {
    this.sources.configure(this.#sourceOptions());
    this.rederive();
  }

  rederive(): void {
    this.analysis.forgetDerived();
    this.#emit({ type: 'views-changed' });
  }

  /** `keepOld` is false when the new workspace is a copy of the old. */
  switchTo(workspace: Workspace = this.#makeAutomatic(), keepOld = true): void {
    const old = { workspace: this.workspace, automatic: this.automatic, captures: this.workspace.captures() };
    old.workspace.close();
    this.workspace = workspace;
    this.analysis = this.#analyse();
    this.history.useWorkspace(workspace.path, this.automatic);
    if (old.automatic && old.workspace.path !== workspace.path) {
      const names = old.captures.map((capture) => basename(capture.path)).join(', ');
      if (keepOld && names !== '') {
        this.history.remember({ path: old.workspace.path, kind: 'workspace', label: `Unsaved workspace: ${names}` });
      } else {
        this.history.forget(old.workspace.path);
        rmSync(old.workspace.path, { force: true });
      }
    }
    if (!this.automatic) {
      this.history.remember({ path: workspace.path, kind: 'workspace', label: basename(workspace.path) });
    }
    this.announce();
    this.#emit({ type: 'settings', settings: this.settings });
    this.reconfigure();
  }

  /** A place for a new automatic workspace. */
  automaticPath(): string {
    mkdirSync(this.#automaticFolder, { recursive: true });
    const day = new Date().toISOString().slice(0, 10);
    return join(this.#automaticFolder, `${day}-${randomUUID().slice(0, 8)}.heapsift`);
  }

  close(): void {
    this.recording?.cancel();
    this.#project.close();
    this.sources.close();
    this.workspace.close();
  }

  get #automaticFolder(): string {
    return join(this.home.dataFolder, 'workspaces');
  }

  #makeAutomatic(): Workspace {
    return Workspace.create(this.automaticPath());
  }

  #reopen(path: string | null): Workspace | null {
    try {
      return path !== null && existsSync(path) ? Workspace.open(path, 'write') : null;
    } catch (error) {
      this.warn(causeOf(error));
      return null;
    }
  }

  #analyse(): Analysis {
    return new Analysis(
      this.workspace,
      this.sources,
      () => this.#symbols,
      (view) => this.rulesOf(view),
    );
  }

  #sourceOptions(): SourceOptions {
    const { sourceRoots, sourceMaps } = this.settings;
    const hasDemo = this.workspace.captures().some(({ path }) => dirname(path) === demoFolder(this.home));
    return {
      roots: sourceRoots,
      maps: [...sourceMaps, ...(hasDemo ? demoSourceMaps(this.home) : [])],
      tag: this.#symbols.tag,
    };
  }
}
