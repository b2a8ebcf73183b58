// The real engine, but its thread ends in the middle of the transaction that names a view `fatal`.
import { Workspace } from '../../app/engine/workspace/workspace.ts';

const updateView = Object.getOwnPropertyDescriptor(Workspace.prototype, 'updateView')!.value;
Workspace.prototype.updateView = function (id, changes) {
  updateView.call(this, id, changes);
  if (changes.name === 'fatal') process.exit(9);
};
await import('../../app/host/engine-worker.ts');
