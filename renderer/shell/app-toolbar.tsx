import { FolderOpen, GitCompareArrows, Layers, Menu, Play, Settings, Share, Tags } from 'lucide-react';
import type { ReactNode } from 'react';
import { IconButton } from '../ui/icon-button.tsx';
import { openMenuBelow, type MenuSection } from '../ui/menu.tsx';
import { ALL_COMMANDS, commandKeys } from '../ui/shortcut.ts';
import { runCommand } from './commands.ts';

function commandMenu(): MenuSection[] {
  return [...Map.groupBy(ALL_COMMANDS, ([, { menu }]) => menu).values()].map((commands) => ({
    items: commands.map(([command, { label }]) => ({
      label,
      keys: commandKeys(command),
      run: () => runCommand(command),
    })),
  }));
}

export function AppToolbar(): ReactNode {
  return (
    <div className="app-toolbar">
      <button className="quiet" title={commandKeys('open')} onClick={() => runCommand('open')}>
        <FolderOpen /> Open
      </button>
      <button className="quiet" title={`Run a Program (${commandKeys('run')})`} onClick={() => runCommand('run')}>
        <Play /> Run…
      </button>
      <button className="quiet" title={commandKeys('compare')} onClick={() => runCommand('compare')}>
        <GitCompareArrows /> Compare
      </button>
      <button className="quiet" title={commandKeys('snapshots')} onClick={() => runCommand('snapshots')}>
        <Layers /> Snapshots
      </button>
      <IconButton
        icon={Share}
        label="Export Report"
        keys={commandKeys('export')}
        onClick={() => runCommand('export')}
      />
      <IconButton icon={Tags} label="Ignore Tags" onClick={() => runCommand('tags')} />
      <IconButton
        icon={Settings}
        label="Settings"
        keys={commandKeys('settings')}
        onClick={() => runCommand('settings')}
      />
      <IconButton
        icon={Menu}
        label="All commands"
        aria-haspopup="menu"
        onClick={(event) => openMenuBelow(event.currentTarget, commandMenu())}
      />
    </div>
  );
}
