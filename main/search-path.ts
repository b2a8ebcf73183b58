/** Homebrew's programs, its LLVM, MacPorts, and the commands inside editors' own bundles. */
const MAC_FOLDERS = [
  '/opt/homebrew/bin',
  '/usr/local/bin',
  '/opt/homebrew/opt/llvm/bin',
  '/usr/local/opt/llvm/bin',
  '/opt/local/bin',
  '/Applications/Visual Studio Code.app/Contents/Resources/app/bin',
  '/Applications/Sublime Text.app/Contents/SharedSupport/bin',
];

/** Started from the Finder, an app gets only the system's folders as its PATH, and would find no editor or symbolizer. */
export function macSearchPath(inherited = ''): string {
  return [...new Set([...inherited.split(':').filter(Boolean), ...MAC_FOLDERS])].join(':');
}
