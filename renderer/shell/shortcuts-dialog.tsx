import type { ReactNode } from 'react';
import { Dialog } from '../ui/dialog.tsx';
import { ALL_COMMANDS, shortcutText } from '../ui/shortcut.ts';

type Entry = [action: string, keys: string];

const EVERYWHERE = ALL_COMMANDS.flatMap(([, { label, shortcut }]): Entry[] =>
  shortcut ? [[label.replace('…', ''), shortcut]] : [],
);

const IN_PANES: Entry[] = [
  ['Context menu', 'Shift+F10'],
  ['Move between rows, frames or rules', '↑ ↓'],
  ['Expand or collapse a group', 'Enter'],
  ['Sort by the focused header', 'Enter'],
  ['Copy the cell or the frame', 'CmdOrCtrl+C'],
  ['Mark or unmark the line as ignore', 'I'],
  ['Open the frame in the editor', 'Enter'],
  ['Find in the source', 'CmdOrCtrl+F'],
  ['Switch a rule on or off', 'Space'],
  ['Edit a rule', 'Enter'],
  ['Move a rule', 'Alt+↑ ↓'],
  ['Delete a rule, or close a tab', 'Delete'],
];

function ShortcutList({ title, entries }: { title: string; entries: Entry[] }): ReactNode {
  return (
    <section>
      <h3>{title}</h3>
      <dl>
        {entries.map(([action, keys]) => (
          <div key={action}>
            <dt>{action}</dt>
            <dd>
              <kbd>{shortcutText(keys)}</kbd>
            </dd>
          </div>
        ))}
      </dl>
    </section>
  );
}

export function ShortcutsDialog(): ReactNode {
  return (
    <Dialog title="Keyboard Shortcuts" size="wide">
      <div className="dialog-body shortcuts">
        <ShortcutList title="Everywhere" entries={EVERYWHERE} />
        <ShortcutList title="In a pane" entries={IN_PANES} />
      </div>
    </Dialog>
  );
}
