import { COMMANDS, type Command, type CommandInfo } from '../../app/core/contract/desktop.ts';

const IS_MAC = navigator.userAgent.includes('Macintosh');

type KeyPress = Pick<KeyboardEvent, 'key' | 'ctrlKey' | 'metaKey' | 'altKey' | 'shiftKey'>;

/** `shortcut` is in Electron's notation. */
export function isShortcut(press: KeyPress, shortcut: string): boolean {
  const parts = shortcut.split('+');
  return (
    press.key.toLowerCase() === parts.at(-1)?.toLowerCase() &&
    (IS_MAC ? press.metaKey : press.ctrlKey) === parts.includes('CmdOrCtrl') &&
    press.altKey === parts.includes('Alt') &&
    press.shiftKey === parts.includes('Shift')
  );
}

export const shortcutText = (shortcut: string): string => shortcut.replace('CmdOrCtrl', IS_MAC ? '⌘' : 'Ctrl');

export const ALL_COMMANDS = Object.entries(COMMANDS) as [Command, CommandInfo][];

export function commandKeys(command: Command): string | undefined {
  const { shortcut }: CommandInfo = COMMANDS[command];
  return shortcut && shortcutText(shortcut);
}
