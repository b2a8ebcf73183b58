import type { Workspace } from './workspace.ts';

/** Notices what other instances store in a workspace. */
export class OutsideChanges {
  readonly #workspace: Workspace;
  #revision: number;
  #basis: string;

  constructor(workspace: Workspace) {
    this.#workspace = workspace;
    this.#revision = workspace.outsideRevision();
    this.#basis = this.#basisOfFigures();
  }

  /** Since the last call: `views` is names, tabs and rules alone; after `figures`, whatever was loaded is stale. */
  take(): 'views' | 'figures' | null {
    const revision = this.#workspace.outsideRevision();
    if (revision === this.#revision) return null;
    const before = this.#basis;
    this.#basis = this.#basisOfFigures();
    this.#revision = revision;
    return before === this.#basis ? 'views' : 'figures';
  }

  /** Tags are left out: two instances that see different sources would answer each other's without end. */
  #basisOfFigures(): string {
    const views = this.#workspace.views().map((view) => (view.kind === 'snapshot' ? view.id : [view.a, view.b]));
    return JSON.stringify([this.#workspace.captures(), views, this.#workspace.symbols()]);
  }
}
